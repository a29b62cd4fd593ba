//! CPCL, in which each band is a label of its own, so that a job of any length can stream.

use super::band_plan::{self, Limits};
use super::bands::ImageWriter;
use super::block::Block;
use super::escpos::EscPos;
use super::guard::Guard;
use super::{FILLER, Hearing, Language, Piece, Question, Split};
use crate::model::{Dialect, Model};
use crate::options::Settings;

const END: &[u8] = b"PRINT\r\n";
/// The manual states no limit. This keeps a label within a small printer's memory.
const TALLEST: usize = 1000;

pub struct Cpcl;

impl Language for Cpcl {
    fn image_writer<'a>(&self, settings: &'a Settings) -> Box<dyn ImageWriter + 'a> {
        let limits = Limits { crop_left: true, ..Limits::simple(settings, TALLEST) };
        Box::new(Labels { limits, guard: Guard::new(&settings.model) })
    }

    fn between_bands(&self, commands: &[u8]) -> Vec<u8> {
        label(1, commands)
    }

    fn split(&self, bytes: &[u8], _: &Model) -> Split {
        match bytes.first() {
            Some(b'!') => label_length(bytes).map_or(Split::Incomplete, |length| {
                let rows = LabelLine::read(bytes).and_then(|first| first.number(4)).unwrap_or(0);
                Split::Piece(Piece { length, rows, marks_paper: true, ..Piece::default() })
            }),
            Some(&(FILLER | b'\r' | b'\n')) => Split::Piece(Piece { length: 1, ..Piece::default() }),
            Some(_) => Split::Uncertain,
            None => Split::Incomplete,
        }
    }

    fn can_be_calibrated(&self) -> bool {
        false
    }

    fn is_native(&self, start: &[u8], _: &Model) -> bool {
        start.trim_ascii_start().starts_with(b"! ")
    }

    fn end_open_command(&self, open_bytes: usize, _: &Model) -> Vec<u8> {
        [&vec![FILLER; open_bytes][..], b"\r\n", END].concat()
    }

    // These printers also speak ESC/POS, and have their drawer and status, if any, from there.
    fn may_pulse(&self, bytes: &[u8]) -> bool {
        EscPos.may_pulse(bytes)
    }

    fn ask(&self, question: Question) -> Vec<u8> {
        EscPos.ask(question)
    }

    fn hear(&self, frame: &[u8], dialect: &Dialect) -> Hearing {
        EscPos.hear(frame, dialect)
    }
}

struct Labels {
    limits: Limits,
    guard: Guard,
}

impl ImageWriter for Labels {
    fn paint(&mut self, block: &Block, _: usize, out: &mut Vec<u8>) -> usize {
        for band in band_plan::plan(block, 0..block.height(), &self.limits).0 {
            let rows = band.rows.len();
            let mut data = band.data(block);
            self.guard.clean(&mut data);
            let header = format!("CG {} {rows} {} 0 ", band.bytes.len(), band.bytes.start * 8);
            out.extend(label(rows, &[header.as_bytes(), &data, b"\r\n"].concat()));
        }
        0
    }

    fn feed(&mut self, rows: usize, out: &mut Vec<u8>) {
        out.extend((0..rows).step_by(TALLEST).flat_map(|done| label(TALLEST.min(rows - done), &[])));
    }

    fn is_plain(&self) -> bool {
        !self.limits.is_compact
    }
}

fn label(rows: usize, lines: &[u8]) -> Vec<u8> {
    [format!("! 0 200 200 {rows} 1\r\n").as_bytes(), lines, END].concat()
}

/// One line of a CPCL label.
pub struct LabelLine<'a> {
    pub words: Vec<&'a [u8]>,
    /// The dots of a `CG` line.
    pub data: &'a [u8],
    pub length: usize,
}

impl<'a> LabelLine<'a> {
    /// The line at the start of `bytes`, if it is whole.
    pub fn read(bytes: &'a [u8]) -> Option<Self> {
        let line_end = |from: usize| Some(from + bytes.get(from..)?.iter().position(|byte| *byte == b'\n')? + 1);
        let mut line = Self { words: bytes.splitn(6, |byte| *byte == b' ').take(5).collect(), data: &[], length: 0 };
        if let (b"CG", Some(width), Some(height), 5) = (line.words[0], line.number(1), line.number(2), line.words.len())
        {
            let start = line.words.iter().map(|word| word.len() + 1).sum::<usize>();
            line.data = bytes.get(start..start + width * height)?;
            line.length = line_end(start + line.data.len())?;
        } else {
            line.length = line_end(0)?;
            line.words = bytes[..line.length].split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect();
        }
        Some(line)
    }

    pub fn number(&self, index: usize) -> Option<usize> {
        std::str::from_utf8(self.words.get(index)?).ok()?.parse::<u16>().ok().map(usize::from)
    }
}

fn label_length(bytes: &[u8]) -> Option<usize> {
    let mut length = 0;
    loop {
        let line = LabelLine::read(&bytes[length..])?;
        length += line.length;
        if line.words == [END.trim_ascii_end()] {
            return Some(length);
        }
    }
}
