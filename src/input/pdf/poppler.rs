//! Poppler's programs, for the files that are beyond hayro.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{BufRead, BufReader, ErrorKind, Read, Seek, Write};
use std::ops::Range;
use std::process::Command;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use image::GrayImage;

use crate::input::Document;
use crate::input::bitmap::Bitmap;
use crate::options::Turn;
use crate::report::{Code, MachineFault, Warning, Warnings};
use crate::rows::{Resampler, Row, RowSink, View};
use crate::system::cancel::Cancel;
use crate::system::temporary;
use crate::system::{child, limits};

pub const PROGRAMS: [&str; 3] = ["pdfinfo", "pdftocairo", "pdftoppm"];

/// Complaints about damage that Poppler repairs without losing anything.
const REPAIRED: [&str; 7] = ["xref", "trailer", "endstream", "Fontconfig", "Warning", "Hint", "appearance"];
/// The ways in which it begins to name a character that a form field's font lacks.
const NOT_IN_FONT: [&str; 2] = ["cannot convert U+", "font for character U+"];

pub struct Poppler {
    /// A copy of the document, for its standard input.
    file: Arc<File>,
    warnings: Warnings,
}

/// A rendered page in a temporary file: one byte a pixel, 0 for black.
pub struct Picture {
    width: usize,
    height: usize,
    pixels: BufReader<Arc<File>>,
}

/// What it means when Poppler says that something is lost.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Complaint {
    Warns,
    /// It confirms that the file is damaged.
    Fails,
}

impl Poppler {
    pub fn new(bytes: &[u8], warnings: &Warnings) -> Result<Self> {
        let mut copy = temporary::scratch()?;
        copy.write_all(bytes).context("cannot write a temporary file")?;
        Ok(Self { file: copy, warnings: warnings.clone() })
    }

    pub fn page_sizes(&self) -> Result<Vec<(f64, f64)>> {
        let mut report = Vec::new();
        self.run("pdfinfo", &["-f", "1", "-l", &(limits::PAGES + 1).to_string()], &[], Complaint::Fails)?
            .read_to_end(&mut report)?;
        let mut sizes: Vec<(f64, f64)> = Vec::new();
        for line in String::from_utf8_lossy(&report).lines() {
            match (&line.split_whitespace().collect::<Vec<_>>()[..], sizes.last_mut()) {
                (["Page", _, "size:", width, "x", height, ..], _) => sizes.push((width.parse()?, height.parse()?)),
                (["Page", _, "rot:", "90" | "270"], Some(size)) => *size = (size.1, size.0),
                _ => {}
            }
        }
        Ok(sizes)
    }

    /// The document with its forms and annotations drawn into the pages as they print.
    pub fn as_printed(&self) -> Result<Vec<u8>> {
        let mut pdf = Vec::new();
        self.run("pdftocairo", &["-pdf", "-origpagesizes"], &["-"], Complaint::Warns)?
            .take(limits::DOCUMENT_BYTES)
            .read_to_end(&mut pdf)?;
        Ok(pdf)
    }

    pub fn render(&self, page: usize, dots_per_point: f64, on_complaint: Complaint) -> Result<Picture> {
        let number = (page + 1).to_string();
        let dpi = (dots_per_point * 72.0).to_string();
        let options = ["-gray", "-cropbox", "-thinlinemode", "solid", "-f", &number, "-l", &number, "-r", &dpi];
        let mut pixels = BufReader::new(self.run("pdftoppm", &options, &[], on_complaint)?);
        let mut header = String::new();
        for _ in 0..3 {
            pixels.read_line(&mut header)?;
        }
        match header.split_whitespace().collect::<Vec<_>>()[..] {
            ["P5", width, height, "255"] => Ok(Picture { width: width.parse()?, height: height.parse()?, pixels }),
            _ => bail!("pdftoppm drew no page"),
        }
    }

    /// What `program` wrote, if it finished in time.
    fn run(&self, program: &str, before: &[&str], after: &[&str], on_complaint: Complaint) -> Result<Arc<File>> {
        let mut command = Command::new(program);
        (&*self.file).rewind()?;
        command.args(before).arg("-").args(after).stdin(self.file.try_clone()?);
        let finished = child::run(&mut command, limits::STALLED_TIME, &Cancel::of_process()).map_err(|error| {
            match error.downcast_ref().map(std::io::Error::kind) {
                Some(ErrorKind::NotFound) if !error.is::<MachineFault>() => {
                    anyhow!(MachineFault(format!("it needs {program}: install poppler-utils")))
                }
                _ => error.context(format!("{program} fails too")),
            }
        })?;
        let loss = finished.complaints.lines().find(|line| !REPAIRED.iter().any(|word| line.contains(word)));
        let complaint = loss.or(finished.complaints.lines().last()).unwrap_or("nothing");
        ensure!(
            finished.status.success() && !(on_complaint == Complaint::Fails && loss.is_some()),
            "{program} fails too, and says: {complaint}"
        );
        self.warnings.extend(loss.map(|first| warning(first, &finished.complaints)));
        Ok(finished.output)
    }
}

fn warning(first: &str, complaints: &str) -> Warning {
    let code = |line: &str| {
        let (_, number) = NOT_IN_FONT.iter().find_map(|words| line.split_once(words))?;
        u32::from_str_radix(number.trim(), 16).ok()
    };
    let lacking: BTreeSet<char> = complaints.lines().filter_map(code).filter_map(char::from_u32).collect();
    if !lacking.is_empty() {
        let lacking: String = lacking.into_iter().collect();
        let message =
            format!("a form field prints without {lacking:?}, which its font lacks: print the form to a new PDF first");
        return Warning::new(Code::CharacterMissing, message);
    }
    // What comes before the colon has a place in the file, and would make every page's complaint a new one.
    let complaint = first.split_once(": ").map_or(first, |(_, what)| what);
    Warning::new(Code::PdfDamaged, format!("part of the PDF may not print as it should: Poppler says {complaint:?}"))
}

/// Passes on `rows` of `picture`, which is already at the view's scale.
pub fn draw(mut picture: Picture, turn: Turn, view: &View, rows: Range<usize>, sink: &mut RowSink) -> Result<()> {
    let view = View { scale: 1.0, left: view.left.round(), width: view.width };
    let mut numbers = 0..;
    let mut wanted = |row: Row| if numbers.next().is_some_and(|y| rows.contains(&y)) { sink(row) } else { Ok(()) };
    let mut read_ink = |pixels: usize| -> Result<Vec<u8>> {
        let mut ink = vec![0; pixels];
        picture.pixels.read_exact(&mut ink).context("pdftoppm drew only part of the page")?;
        ink.iter_mut().for_each(|grey| *grey = !*grey);
        Ok(ink)
    };
    let (width, height) = (picture.width, picture.height);
    if turn == Turn::None {
        let mut resampler = Resampler::new(width, (1.0, 1.0), &view);
        return (0..height).try_for_each(|_| resampler.push(&read_ink(width)?, &mut wanted));
    }
    ensure!(width as u64 * height as u64 <= limits::PICTURE_PIXELS, "the page is too large to rotate");
    let ink = GrayImage::from_raw(width as u32, height as u32, read_ink(width * height)?).unwrap_or_default();
    Bitmap::new(ink, turn).draw(0, &view, &mut wanted)
}
