//! The order of the folders in `docs/architecture.md` is the order in which they may use each other.

use crate::support::*;

#[test]
fn no_folder_imports_one_that_comes_later_on_the_way_of_a_job() {
    let page = std::fs::read_to_string(in_project("docs/architecture.md")).unwrap();
    let table = page.split("| Folder in `src/` |").nth(1).unwrap().split("\n\n").next().unwrap();
    let order: Vec<&str> = table.lines().filter_map(|row| Some(row.strip_prefix("| `")?.split_once('`')?.0)).collect();
    let place =
        |folder: &str| order.iter().position(|it| *it == folder).unwrap_or_else(|| panic!("no row for {folder}"));
    let files =
        text(&Scratch::new().run("find", &[&in_project("src"), "-mindepth", "2", "-name", "*.rs", "-printf", "%P\n"]));
    for file in files.lines().filter(|file| !file.contains("tests") && !file.ends_with("fuzzing.rs")) {
        let source = std::fs::read_to_string(in_project(&format!("src/{file}"))).unwrap();
        let own = file.split('/').next().unwrap();
        for path in source.split("mod tests {").next().unwrap().split("crate::").skip(1) {
            let used = path.split(|c: char| !c.is_ascii_lowercase() && c != '_').next().unwrap();
            assert!(place(used) <= place(own), "{file} uses {used}");
        }
    }
}
