//! A job's bytes, and the printer that they were written for.

use anyhow::{Result, ensure};

use super::alphabet;
use crate::input::escpos::interpreter::Setup;
use crate::input::printer_job::{self, Maker};
use crate::language::escpos::reader;
use crate::language::{self, star};
use crate::model::{Catalog, Model};
use crate::options::Settings;

const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

pub struct Script {
    pub bytes: Vec<u8>,
    pub settings: Settings,
    /// `None` is an Epson.
    pub written_for: Option<Model>,
    pub setup: Setup,
}

impl Script {
    pub fn new(mut bytes: Vec<u8>, settings: &Settings) -> Result<Self> {
        if bytes.starts_with(BYTE_ORDER_MARK) {
            bytes.drain(..BYTE_ORDER_MARK.len());
        }
        ensure!(
            !star::is_star(&bytes),
            "the job is in Star's language, which cannot be redrawn: send it to a Star as a raw job"
        );
        let model = &settings.model;
        let is_ours = printer_job::has_our_mark(&bytes)
            && printer_job::maker(&bytes, settings) == Maker::TillrollForThisModel
            && language::of(model).takes_escpos();
        let named = settings.written_for.filter(|_| !is_ours).map(|id| Catalog::default().model(id)).transpose()?;
        let (mut setup, written_for) = match named {
            _ if is_ours => (Setup::of(model, settings.width), Some(model.clone())),
            Some(named) => {
                (Setup::of(&named, named.dots.count()), Some(named).filter(|named| language::of(named).takes_escpos()))
            }
            None => (Setup::epson(settings.width, model.dots_per_mm()), None),
        };
        alphabet::choose(reader::as_written(&bytes, written_for.as_ref()), settings.encoding, &mut setup);
        Ok(Self { bytes, settings: settings.clone(), written_for, setup })
    }
}
