//! Writes a job: set-up, tickets with their feed and cut, drawer and buzzer.

use std::io::{Seek, Write};

use anyhow::{Context, Result, bail};
use tempfile::SpooledTempFile;

use super::cpcl;
use super::images::Images;
use crate::model::{BlackMark, Language};
use crate::options::{Cut, CutType, Moment, Paper, Settings, Ticket};
use crate::rows::{CELL_HEIGHT, Row};

/// Blank paper below the last line, so that the blade does not shave it.
const BOTTOM_MARGIN_MM: f64 = 2.0;
const LARGEST_WRITE: usize = 16 << 10;

const HELD_IN_MEMORY: usize = 4 << 20;

/// Bytes that wait until the job is known to be within its limits.
struct Held {
    bytes: SpooledTempFile,
    /// Whether the paper printed before them is uncut.
    in_ticket: bool,
}

/// Only whole commands ever reach the writer.
pub struct Encoder<'a> {
    settings: &'a Settings,
    writer: &'a mut dyn Write,
    images: Images<'a>,
    out: Vec<u8>,
    held: Option<Held>,
    /// Starts small and grows, so that the first band leaves at once.
    write_at: usize,
    started: bool,
    font_started: bool,
    in_ticket: bool,
    in_page: bool,
    rows: usize,
}

impl<'a> Encoder<'a> {
    pub fn new(settings: &'a Settings, writer: &'a mut dyn Write) -> Self {
        Self {
            settings,
            writer,
            images: Images::new(settings),
            out: Vec::new(),
            held: None,
            write_at: 256,
            started: false,
            font_started: false,
            in_ticket: false,
            in_page: false,
            rows: 0,
        }
    }

    /// The rows of paper used so far.
    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn push(&mut self, row: Row) -> Result<()> {
        if !self.in_page {
            self.start_page();
        }
        match row {
            Row::Dots(dots) => {
                self.images.dots(dots, &mut self.out);
                self.rows += 1;
            }
            Row::Blank(rows) => self.blank(rows),
            Row::Characters { page, bytes } => {
                if !std::mem::replace(&mut self.font_started, true) {
                    self.out.extend(self.settings.model.text.iter().flat_map(|text| text.start.iter()));
                }
                self.images.characters(page, bytes, &mut self.out);
                self.rows += CELL_HEIGHT;
            }
            Row::Grey(_) => bail!("a row of greys reached the printer without a halftone"),
        }
        if self.out.len() >= self.write_at {
            self.write_at = (self.write_at * 2).min(LARGEST_WRITE);
            self.write()?;
        }
        Ok(())
    }

    pub fn end_page(&mut self) -> Result<()> {
        if let Some(mark) = self.mark().filter(|_| self.in_page) {
            self.images.flush(&mut self.out);
            match self.settings.model.language {
                Language::Cpcl => cpcl::label_of(&mark.page_end, &mut self.out),
                _ => self.out.extend_from_slice(&mark.page_end),
            }
        }
        self.in_page = false;
        self.write()
    }

    /// Feeds, cuts and presents what was printed since the last ticket, if anything was.
    pub fn end_ticket(&mut self) -> Result<()> {
        self.end_page()?;
        if !std::mem::take(&mut self.in_ticket) {
            return Ok(());
        }
        let (settings, model) = (self.settings, &self.settings.model);
        let cutter = model.cut.as_ref().filter(|_| settings.cut != Cut::None);
        let to_blade = if cutter.is_some_and(|cutter| cutter.feeds) { 0.0 } else { model.blade_mm };
        let feed_mm = match settings.feed_after_mm {
            _ if self.mark().is_some() => 0.0,
            Some(asked) if cutter.is_some() => asked.max(to_blade),
            Some(asked) => asked,
            None => to_blade + BOTTOM_MARGIN_MM,
        };
        self.blank(model.dots_in(feed_mm));
        self.images.flush(&mut self.out);
        if let Some(cutter) = cutter {
            let partial = cutter.partial.as_ref().filter(|_| settings.cut_type == CutType::Partial);
            let at_mark = self.mark().and_then(|mark| mark.cut.as_ref());
            self.out.extend_from_slice(at_mark.or(partial).unwrap_or(&cutter.full));
            self.rows += model.dots_in(model.blade_mm - to_blade);
            self.hand_over();
        }
        self.write()
    }

    /// Between pages: keeps what follows from the writer until [`Self::release`].
    pub fn hold(&mut self) {
        self.held
            .get_or_insert_with(|| Held { bytes: SpooledTempFile::new(HELD_IN_MEMORY), in_ticket: self.in_ticket });
    }

    pub fn release(&mut self) -> Result<()> {
        let Some(Held { mut bytes, .. }) = self.held.take() else { return Ok(()) };
        let written = bytes.rewind().and_then(|()| std::io::copy(&mut bytes, self.writer));
        written.and_then(|_| self.writer.flush()).context("cannot write the printer's data")
    }

    pub fn finish(mut self) -> Result<()> {
        if self.settings.drawer != Moment::None || self.settings.buzzer != Moment::None {
            self.start_job();
        }
        self.end_ticket()?;
        self.signal(Moment::After);
        self.write()
    }

    /// Ends a job that was cancelled or has failed: the stub is cut off, and the drawer stays shut.
    pub fn abandon(mut self) -> Result<()> {
        self.images.discard();
        if let Some(held) = self.held.take() {
            self.out.clear();
            (self.in_ticket, self.in_page) = (held.in_ticket, false);
        }
        self.end_ticket()
    }

    fn mark(&self) -> Option<&'a BlackMark> {
        self.settings.model.mark.as_ref().filter(|_| self.settings.paper == Paper::BlackMark)
    }

    fn blank(&mut self, rows: usize) {
        self.images.blank(rows);
        self.rows += rows;
    }

    fn start_job(&mut self) {
        if std::mem::replace(&mut self.started, true) {
            return;
        }
        let (settings, model) = (self.settings, &self.settings.model);
        self.out.extend_from_slice(&model.start);
        self.out.extend(model.feed.iter().flat_map(|feed| &feed.whole_dots).flat_map(|command| command.iter()));
        for (scale, step) in [(&model.density, settings.density), (&model.speed, settings.speed)] {
            if let (Some(scale), Some(step)) = (scale, step) {
                self.out.extend(scale.command.iter().chain([&step]));
            }
        }
        self.signal(Moment::Before);
    }

    fn start_page(&mut self) {
        let is_first = self.rows == 0;
        self.start_job();
        let ejector = self.settings.model.ejector.as_ref().filter(|_| self.settings.cut != Cut::None);
        if let Some(ejector) = ejector.filter(|_| !self.in_ticket) {
            // The manual's first step: clear the last ticket from the mouth.
            let retracts = self.settings.ticket == Ticket::Retract;
            self.out.extend_from_slice(if retracts { &ejector.retract } else { &ejector.eject });
        }
        if let Some(mark) = self.mark() {
            self.out.extend(mark.start.iter().filter(|_| is_first).chain(mark.page_start.iter()));
        }
        (self.in_ticket, self.in_page) = (true, true);
    }

    fn hand_over(&mut self) {
        let Some(ejector) = &self.settings.model.ejector else { return };
        match self.settings.ticket {
            Ticket::Present => self.out.extend_from_slice(&ejector.present),
            Ticket::Eject => self.out.extend_from_slice(&ejector.eject),
            Ticket::Retract => {
                self.out.extend(ejector.present_for.iter().chain([&self.settings.retract_after_seconds]))
            }
        }
    }

    fn signal(&mut self, moment: Moment) {
        if self.settings.drawer == moment {
            self.out.extend_from_slice(drawer_pulse(self.settings).unwrap_or_default());
        }
        if self.settings.buzzer == moment {
            self.out.extend_from_slice(self.settings.model.buzzer.as_deref().unwrap_or_default());
        }
    }

    fn write(&mut self) -> Result<()> {
        let written = match &mut self.held {
            Some(held) => held.bytes.write_all(&self.out),
            None => self.writer.write_all(&self.out).and_then(|()| self.writer.flush()),
        };
        self.out.clear();
        written.context("cannot write the printer's data")
    }
}

pub fn drawer_pulse(settings: &Settings) -> Option<&[u8]> {
    let drawer = settings.model.drawer.as_ref()?;
    Some(if settings.drawer_pin == 5 { &drawer.pin5 } else { &drawer.pin2 })
}

/// The bytes that reset the printer, then feed and cut off whatever it has printed.
pub fn closing(settings: &Settings) -> Vec<u8> {
    let quiet = Settings { drawer: Moment::None, buzzer: Moment::None, ..settings.clone() };
    let mut bytes = Vec::new();
    let mut encoder = Encoder::new(&quiet, &mut bytes);
    encoder.start_job();
    (encoder.in_ticket, encoder.in_page) = (true, true);
    // Writing to memory cannot fail.
    let _ = encoder.end_ticket();
    bytes
}
