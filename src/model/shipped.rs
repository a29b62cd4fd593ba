//! The model files that are built into the program.

use std::collections::BTreeSet;

use anyhow::Result;

use super::layers::File;

macro_rules! shipped {
    ($($name:literal)*) => { [$(($name, include_str!(concat!("../../ppd/models/", $name)))),*] };
}

const FILES: [(&str, &str); 11] = shipped!(
    "generic.toml" "code-pages.toml" "bixolon.toml" "citizen.toml" "custom.toml" "epson.toml" "others.toml" "rego.toml"
    "rongta.toml" "star.toml" "xprinter.toml"
);

pub fn all() -> Result<Vec<File>> {
    FILES.iter().map(|(name, text)| File::parse(name, text)).collect()
}

/// The tables that `wanted` names, and those that they build on. Parsing all would take as long as a receipt does.
pub fn needed_for(mut wanted: Vec<String>) -> Result<Vec<File>> {
    let mut unread: Vec<_> = FILES.iter().flat_map(|(name, text)| tables(text).map(move |it| (name, it))).collect();
    let mut files = Vec::new();
    while let Some(wanted_id) = wanted.pop() {
        for (name, (_, text)) in unread.extract_if(.., |(_, (id, _))| *id == wanted_id) {
            let file = File::parse(name, text)?;
            wanted.extend(file.parents());
            files.push(file);
        }
    }
    Ok(files)
}

/// The id and text of each table. In these files only a heading starts a line with a bracket.
fn tables(file: &str) -> impl Iterator<Item = (&str, &str)> {
    let starts: Vec<usize> =
        file.match_indices('[').map(|(at, _)| at).filter(|at| file[..*at].ends_with('\n')).collect();
    (0..starts.len()).filter_map(move |index| {
        let text = &file[starts[index]..*starts.get(index + 1).unwrap_or(&file.len())];
        Some((text.split(['.', ']']).nth(1)?, text))
    })
}

pub fn ids() -> BTreeSet<&'static str> {
    FILES
        .iter()
        .flat_map(|(_, text)| tables(text))
        .filter(|(_, text)| text.starts_with("[model."))
        .map(|(id, _)| id)
        .collect()
}
