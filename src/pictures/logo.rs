//! Picture files that stand in for the logos in a printer's flash.

use std::path::{Path, PathBuf};

const EXTENSIONS: [&str; 5] = ["png", "bmp", "jpg", "jpeg", "gif"];

/// Where logos are looked for if the option `Logo` names nothing else.
pub fn folder() -> PathBuf {
    std::env::var_os("TILLROLL_LOGOS").map_or("/etc/tillroll/logos".into(), PathBuf::from)
}

/// The file for the logo `name`. What is `chosen` is a folder of logos, or one file for all of them.
pub fn find(name: &str, chosen: Option<&Path>) -> Option<PathBuf> {
    let place = chosen.map_or_else(folder, Path::to_owned);
    if chosen.is_some() && !place.is_dir() {
        return Some(place);
    }
    EXTENSIONS.iter().map(|extension| place.join(format!("{name}.{extension}"))).find(|path| path.is_file())
}
