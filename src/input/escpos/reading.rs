//! Follows a job from command to command, and gathers its tickets.

use std::fs::File;
use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result, ensure};

use super::block::{Block, Outline};
use super::script::Script;
use crate::input::escpos::interpreter::{Effect, Interpreter, logo_printed_by};
use crate::input::read_whole;
use crate::language::escpos::Op;
use crate::language::escpos::commands::{DLE, ESC, FS, GS};
use crate::language::escpos::reader::{self, Command, Next};
use crate::options::CutType;
use crate::pictures::logo;
use crate::receipt::{Band, Picture};
use crate::report::{Code, Warnings};
use crate::rows::Action;
use crate::system::{limits, watchdog};

#[derive(Default)]
pub struct Reading {
    /// There is at least one, though it may use no paper.
    pub tickets: Vec<Vec<Block>>,
    pub warnings: Warnings,
}

pub struct Reader {
    script: Rc<Script>,
    /// How many of its bytes have been followed. `None` once the job has ended.
    done: Option<usize>,
    interpreter: Interpreter,
    reading: Reading,
    /// What has come since the last cut.
    blocks: Vec<Block>,
    /// The bands of this step, and how many there have been in all.
    bands: Vec<Band>,
    band_count: usize,
    /// Whether the bytes are for a customer display, which shares the printer's line.
    is_deselected: bool,
    recorded: Vec<u8>,
    is_recording: bool,
    steps: u64,
    codes: u64,
    dots: u64,
}

impl Reader {
    pub fn new(script: Rc<Script>) -> Self {
        let (interpreter, done) = (Interpreter::new(script.setup.clone()), Some(0));
        let (reading, blocks, bands, band_count, is_deselected, recorded, is_recording) = Default::default();
        let (steps, codes, dots) = (0, 0, 0);
        Self {
            script,
            done,
            interpreter,
            reading,
            blocks,
            bands,
            band_count,
            is_deselected,
            recorded,
            is_recording,
            steps,
            codes,
            dots,
        }
    }

    /// Follows one command or the job's end, and adds what that prints to `bands`. False if nothing was left.
    pub fn step(&mut self, bands: &mut Vec<Band>) -> Result<bool> {
        let (Some(done), script) = (self.done, Rc::clone(&self.script)) else { return Ok(false) };
        let next = reader::as_written(&script.bytes[done..], script.written_for.as_ref()).next();
        self.done = next.as_ref().map(|(_, bytes)| done + bytes.len());
        match next {
            Some((next, bytes)) => self.follow(next, bytes)?,
            None => self.finish()?,
        }
        bands.append(&mut self.bands);
        Ok(true)
    }

    /// The dots that the lines and marks so far cover.
    pub fn dots(&self) -> u64 {
        self.dots
    }

    pub fn take_reading(&mut self) -> Reading {
        std::mem::take(&mut self.reading)
    }

    fn follow(&mut self, next: Next, bytes: &[u8]) -> Result<()> {
        watchdog::note_progress();
        self.steps += 1;
        match next {
            Next::Command(command) if command.op == Op::Select => self.is_deselected = command.deselects(),
            Next::Command(command) if command.op == Op::Realtime || !self.is_deselected => self.obey(&command)?,
            _ if self.is_deselected => {}
            Next::Unknown(2..) => {
                let name = reader::name_of(bytes);
                self.warn(
                    Code::CommandUnknown,
                    format!("the command {name} is not known, so its arguments may print as text"),
                );
            }
            Next::Incomplete => {
                let name = reader::name_of(&bytes[..bytes.len().min(2)]);
                self.warn(Code::CommandIncomplete, format!("the job ends inside a command, which is left out: {name}"));
            }
            Next::Unknown(_) | Next::Command(_) => {}
        }
        self.gather()
    }

    fn obey(&mut self, command: &Command) -> Result<()> {
        let is_macro = matches!(command.bytes, [GS, b':' | b'^', ..]);
        if self.is_recording && !is_macro && self.recorded.len() + command.bytes.len() <= limits::ESCPOS_MACRO_BYTES {
            self.recorded.extend(command.bytes);
        }
        match (command.op, command.bytes) {
            (Op::Cut, [ESC, b'm'] | [GS, _, 1 | 49 | 66 | 98 | 104, ..]) => self.cut(CutType::Partial)?,
            (Op::Cut, _) => self.cut(CutType::Full)?,
            _ if self.script.written_for.as_ref().is_some_and(|model| command.also_cuts(model)) => {
                self.cut(CutType::Full)?
            }
            (Op::Drawer, [_, _, pin, ..]) | (Op::Realtime, [DLE, 0x14, 1, pin, _]) => self.pulse(2 + 3 * (pin & 1)),
            // Pattern 0 stops a buzzer.
            (Op::Buzzer, [ESC, b'(', b'A', _, _, 97, 0, ..] | [ESC, b'(', b'A', _, _, 48, 48, ..]) => {}
            (Op::Buzzer, _) | (Op::Realtime, [DLE, 0x14, 3, 1..=255, ..]) => self.beep(),
            (_, [GS, b':']) => {
                self.is_recording = !self.is_recording;
                self.recorded.retain(|_| !self.is_recording);
            }
            (_, [GS, b'^', ..]) if std::mem::take(&mut self.is_recording) => self.recorded.clear(),
            (_, [GS, b'^', times, ..]) => {
                let (recorded, script) = (self.recorded.clone(), Rc::clone(&self.script));
                let mut commands = (0..*times).flat_map(|_| reader::as_written(&recorded, script.written_for.as_ref()));
                commands.try_for_each(|(next, bytes)| self.follow(next, bytes))?;
            }
            _ => self.draw(command)?,
        }
        Ok(())
    }

    fn draw(&mut self, command: &Command) -> Result<()> {
        if let Some(name) = logo_printed_by(command).filter(|name| !self.interpreter.has_logo(name))
            && let Some(path) = logo::find(&name, self.script.settings.logo.as_deref())
        {
            let logo = read_logo(&path, self.script.setup.head)?;
            self.dots += (logo.width() * logo.height()) as u64;
            self.interpreter.keep_logo(name, logo);
        }
        let is_code = matches!(command.bytes, [GS, b'k', ..] | [GS, b'(', b'k', _, _, _, 81, ..] | [ESC, b'Z', ..]);
        self.codes += u64::from(is_code);
        ensure!(
            self.codes <= limits::ESCPOS_CODES,
            "the job has more than the limit of {} codes",
            limits::ESCPOS_CODES
        );
        if command.op == Op::Text || matches!(command.bytes, [ESC, b'&', ..] | [FS, b'q', ..]) {
            self.steps += command.bytes.len().min(4096) as u64;
        }
        self.interpreter.obey(command);
        Ok(())
    }

    fn gather(&mut self) -> Result<()> {
        for effect in self.interpreter.take_effects() {
            match effect {
                Effect::Band(band) => {
                    self.steps += band.mark_count() as u64;
                    self.dots += band.covered_dots() + (band.height * self.script.setup.head) as u64;
                    self.blocks.push(Block::Band(Outline::of(&band, self.band_count)));
                    self.bands.push(band);
                    self.band_count += 1;
                }
                Effect::Feed(rows) => self.blocks.push(Block::Feed(rows)),
                Effect::Warning(warning) => self.reading.warnings.extend([warning]),
                Effect::Text(_) | Effect::Liberty(_) => {}
            }
        }
        let (steps, dots) = (limits::ESCPOS_STEPS, limits::ESCPOS_DOTS);
        ensure!(self.steps <= steps, "the job has more than the limit of {steps} commands, characters and marks");
        ensure!(self.dots <= dots, "the job draws more than the limit of {dots} dots");
        Ok(())
    }

    fn cut(&mut self, kind: CutType) -> Result<()> {
        self.interpreter.finish();
        self.gather()?;
        self.end_ticket(Some(Action::Cut(kind)))
    }

    /// What has no ink makes no ticket, but its pulses and beeps keep their place.
    fn end_ticket(&mut self, ending: Option<Action>) -> Result<()> {
        let (mut blocks, tickets) = (std::mem::take(&mut self.blocks), &mut self.reading.tickets);
        if blocks.iter().filter_map(Block::band).any(|band| band.ink.is_some()) {
            blocks.extend(ending.map(Block::Action));
            tickets.push(blocks);
        } else {
            blocks.retain(|block| matches!(block, Block::Action(_)));
            tickets.last_mut().unwrap_or(&mut self.blocks).extend(blocks);
        }
        ensure!(tickets.len() <= limits::PAGES, "the job has more than the limit of {} tickets", limits::PAGES);
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        self.interpreter.finish();
        self.gather()?;
        let has_cut = !self.reading.tickets.is_empty();
        self.end_ticket(has_cut.then_some(Action::LeaveUncut))?;
        if self.reading.tickets.is_empty() {
            self.blocks.push(Block::Action(Action::LeaveUncut));
            self.reading.tickets.push(std::mem::take(&mut self.blocks));
        }
        Ok(())
    }

    fn pulse(&mut self, pin: u8) {
        match (self.script.settings.may_open_drawer, &self.script.settings.model.drawer) {
            (false, _) => self
                .warn(Code::DrawerNotOpened, "the job's drawer pulse is left out, since jobs may not open the drawer"),
            (_, None) => self.warn(
                Code::DrawerNotOpened,
                format!("the {} has no drawer to open", self.script.settings.model.title()),
            ),
            _ => self.blocks.push(Block::Action(Action::Drawer(pin))),
        }
    }

    fn beep(&mut self) {
        match self.script.settings.model.buzzer {
            Some(_) => self.blocks.push(Block::Action(Action::Buzzer)),
            None => self.warn(
                Code::BuzzerNotSounded,
                format!("the {} has no buzzer to sound", self.script.settings.model.title()),
            ),
        }
    }

    fn warn(&self, code: Code, message: impl AsRef<str>) {
        self.reading.warnings.add(code, message);
    }
}

fn read_logo(path: &Path, widest: usize) -> Result<Picture> {
    let attempt = || Picture::decode(read_whole(File::open(path)?, limits::DOCUMENT_BYTES)?, widest);
    attempt().with_context(|| format!("cannot read the logo {}", path.display()))
}
