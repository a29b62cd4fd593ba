//! The committed files that are made from the models. `TILLROLL_UPDATE=1` writes them again.

use crate::support::*;

pub fn model_ids(scratch: &Scratch) -> Vec<String> {
    let models: Vec<serde_json::Value> = serde_json::from_slice(&scratch.run(TILLROLL, &["models", "--json"])).unwrap();
    models.iter().map(|model| model["id"].as_str().unwrap().to_owned()).collect()
}

fn assert_current(path: &str, content: &[u8]) {
    if std::env::var_os("TILLROLL_UPDATE").is_some() {
        std::fs::write(path, content).unwrap();
    }
    assert!(
        std::fs::read(path).is_ok_and(|file| file == content),
        "{path} is out of date: run the tests with TILLROLL_UPDATE=1"
    );
}

#[test]
fn each_model_has_a_current_ppd_that_passes_cupstestppd() {
    let scratch = Scratch::new();
    let ids = model_ids(&scratch);
    for id in &ids {
        assert_current(&ppd(id), &scratch.run(TILLROLL, &["ppd", id]));
        // The filters are not installed on the system.
        let report = text(&scratch.run("cupstestppd", &["-I", "filters", &ppd(id)]));
        // It remarks on two of the public names, which CUPS itself tells apart without trouble.
        let remarks = [
            "Cut shares a common prefix with CutType",
            "Drawer shares a common prefix with DrawerPin",
            "Page 15, section 3.2.",
        ];
        let findings: Vec<&str> =
            report.lines().filter(|line| !remarks.iter().any(|remark| line.ends_with(remark))).collect();
        assert_eq!(findings, [format!("{}: PASS", ppd(id))]);
    }
    assert_eq!(std::fs::read_dir(in_project("ppd")).unwrap().count(), ids.len() + 1);
}

#[test]
fn the_reference_pages_are_current() {
    let scratch = Scratch::new();
    scratch.run(TILLROLL, &["generate", "made"]);
    for page in ["models.md", "options.md", "warnings.md"] {
        assert_current(
            &in_project(&format!("docs/{page}")),
            &std::fs::read(scratch.path(&format!("made/{page}"))).unwrap(),
        );
    }
}
