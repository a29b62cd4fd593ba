//! Finds the printer or the model that a user has not named.

use anyhow::{Result, bail};

use crate::link::DeviceUri;
use crate::link::discover::{self, Found};
use crate::model::{Catalog, FALLBACK, Match, Model};

pub fn only_usb_printer() -> Result<DeviceUri> {
    let found = discover::all(&Catalog::installed()?.models()?);
    match found.iter().filter(|found| found.uri.is_usb()).collect::<Vec<_>>()[..] {
        [printer] => Ok(printer.uri.clone()),
        _ => bail!("name the printer with --device: `tillroll discover` lists them"),
    }
}

/// The model `id`, or else the one that is found at `device`, or else the generic one.
pub fn model(id: Option<&str>, device: Option<&DeviceUri>) -> Result<Model> {
    let catalog = Catalog::installed()?;
    let (None, Some(device)) = (id, device) else { return catalog.model(id.unwrap_or(FALLBACK)) };
    match discover::at(&device.address, &catalog.models()?).map_or(Match::Unknown, |found| found.matched) {
        Match::Model(id) => catalog.model(&id),
        Match::NotEscPos(language) => bail!("this printer is not ESC/POS: it speaks {language}"),
        _ => {
            log::warn!("no --model is given, so {FALLBACK} is assumed");
            catalog.model(FALLBACK)
        }
    }
}

pub fn describe(found: &Found) -> String {
    let model = match &found.matched {
        Match::Model(id) => format!(" (model {id})"),
        Match::Unsure(_) => " (model not known)".to_owned(),
        Match::NotEscPos(language) => format!(" (not ESC/POS: it speaks {language})"),
        Match::Unknown => String::new(),
    };
    format!("{}{model}", found.description)
}
