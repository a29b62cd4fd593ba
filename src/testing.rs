//! Small helpers with which a test reads as a statement about bytes or paper.

use std::io::Cursor;
use std::sync::LazyLock;

use crate::model::{Catalog, Hex, Model};
use crate::options::{Settings, syntax};
use crate::render::Job;
use crate::rows::{dot_at, is_blank};
use crate::system::cancel::Cancel;
use crate::virtual_printer::VirtualPrinter;
use crate::virtual_printer::paper::{Event, Paper};

pub static MODELS: LazyLock<Vec<Model>> = LazyLock::new(|| Catalog::default().models().unwrap());

pub fn model(id: &str) -> &'static Model {
    MODELS.iter().find(|model| model.id == id).unwrap()
}

pub fn settings(id: &str, options: &str) -> Settings {
    let (settings, problems) = Settings::resolve(model(id), &[&syntax::parse(options)]);
    assert_eq!(problems, []);
    settings
}

pub fn hex(text: &str) -> Vec<u8> {
    Hex::try_from(text.to_owned()).unwrap().to_vec()
}

/// A CUPS raster page. `fields` are header words by their offset.
pub fn raster_page(fields: &[(usize, usize)], data: &[u8]) -> Vec<u8> {
    let mut header = vec![0; 1796];
    for (offset, value) in fields {
        header[*offset..][..4].copy_from_slice(&(*value as u32).to_be_bytes());
    }
    [header, data.to_vec()].concat()
}

/// A raster file of black ink at the printer's resolution: `bits` a pixel, and one list of rows for each page.
pub fn raster(settings: &Settings, bits: usize, pages: &[&[Vec<u8>]]) -> Vec<u8> {
    let dpi = settings.model.dpi as usize;
    let page = |rows: &&[Vec<u8>]| {
        let size = [(372, rows[0].len() * 8 / bits), (376, rows.len()), (392, rows[0].len())];
        raster_page(
            &[&size[..], &[(276, dpi), (280, dpi), (384, bits), (388, bits), (400, 3)]].concat(),
            &rows.concat(),
        )
    };
    b"RaS3".iter().copied().chain(pages.iter().flat_map(page)).collect()
}

pub fn try_convert(settings: &Settings, file: &[u8]) -> (Vec<u8>, anyhow::Result<()>) {
    let mut bytes = Vec::new();
    let result = crate::input::open(Cursor::new(file.to_vec()), None, settings, &Default::default())
        .and_then(|mut document| Job::new(settings, &Cancel::default()).convert(&mut *document, &mut bytes, &mut drop));
    (bytes, result)
}

pub fn convert(settings: &Settings, file: &[u8]) -> Vec<u8> {
    let (bytes, result) = try_convert(settings, file);
    result.unwrap();
    bytes
}

/// The paper that `bytes` give on a printer that has nothing to complain of.
pub fn paper(settings: &Settings, bytes: &[u8]) -> Paper {
    let paper = VirtualPrinter::print(&settings.model, settings.width.max(settings.model.dots.count()), bytes);
    assert_eq!(paper.errors, [] as [String; 0], "{}", settings.model.id);
    paper
}

pub fn print(settings: &Settings, file: &[u8]) -> Paper {
    paper(settings, &convert(settings, file))
}

impl Paper {
    pub fn happenings(&self) -> Vec<Event> {
        self.events.iter().map(|(_, event)| event.clone()).collect()
    }

    /// The numbers of the rows that have ink.
    pub fn inked_rows(&self) -> Vec<usize> {
        self.rows().enumerate().filter(|(_, row)| !is_blank(row)).map(|(y, _)| y).collect()
    }

    pub fn inked_columns(&self) -> Vec<usize> {
        (0..self.width()).filter(|x| self.rows().any(|row| dot_at(row, *x))).collect()
    }

    pub fn is_ink(&self, x: usize, y: usize) -> bool {
        self.rows().nth(y).is_some_and(|row| dot_at(row, x))
    }
}
