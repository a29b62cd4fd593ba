//! Picture files that stand in for the logos in a printer's flash.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::{View, picture, read_whole};
use crate::language::escpos::drawing::Picture;
use crate::options::Turn;
use crate::rows::Row;
use crate::system::limits;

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

pub fn read(path: &Path, widest: usize) -> Result<Picture> {
    let attempt = || decode(&read_whole(File::open(path)?, limits::DOCUMENT_BYTES)?, widest);
    attempt().with_context(|| format!("cannot read the logo {}", path.display()))
}

/// A pixel to a dot, unless that is more than `widest`.
pub fn decode(file: &[u8], widest: usize) -> Result<Picture> {
    let mut bitmap = picture::open(file.to_vec(), Turn::None)?;
    let pixels = bitmap.size(0)?.map_or(1.0, |size| size.width.max(1.0));
    let (width, mut ink) = ((pixels as usize).min(widest), Vec::new());
    bitmap.draw(0, &View { scale: width as f64 / pixels, left: 0.0, width }, &mut |row| {
        match row {
            Row::Grey(row) => ink.extend_from_slice(row),
            Row::Blank(rows) => ink.resize(ink.len() + rows * width, 0),
            _ => {}
        }
        Ok(())
    })?;
    Ok(Picture::new(width, ink))
}
