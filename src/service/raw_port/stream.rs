//! Finds the receipts and the questions in a till's bytes. It does no I/O and reads no clock.

use anyhow::{Result, bail, ensure};

use super::language::TillLanguage;
use super::modes::Modes;
use super::questions::Question;
use crate::language::escpos::meaning::{Role, next, role};
use crate::language::escpos::reader::{Command, Next};
use crate::language::escpos::{Op, start_of_text};
use crate::model::Model;
use crate::service::limits;
use crate::service::tills::Effects;

/// How other things than ESC/POS begin. Any web page can have a browser post to this port.
const STRANGERS: [(&[&[u8]], &str); 3] = [
    (&[b"GET /", b"HEAD /", b"POST /", b"PUT /", b"OPTIONS /", b"OPTIONS *"], "HTTP"),
    (&[b"\x16\x03"], "TLS"),
    (&[b"%PDF-", b"%!PS", b"\x1B%-12345X"], "a document for an office printer"),
];
const TELLING_BYTES: usize = 9;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    Question(Question),
    /// A whole receipt, or commands that use no paper.
    Job(Vec<u8>, Effects),
    /// Part of a receipt, which must be left uncut.
    Piece {
        bytes: Vec<u8>,
        is_last: bool,
    },
    /// The end of a receipt that came in pieces.
    Cut,
}

/// What the till is in the middle of, which says how long its silence is put up with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pending {
    Nothing,
    /// There are whole lines to print.
    Lines,
    Receipt,
    Command,
}

pub struct Stream<'a> {
    model: &'a Model,
    reaches_printer: bool,
    language: TillLanguage,
    start: Vec<u8>,
    /// The beginning of a command.
    unread: Vec<u8>,
    /// Whole commands that are in no job yet, and the modes before the first of them.
    gathered: Vec<u8>,
    modes: Modes,
    effects: Effects,
    /// How much of `gathered` can print without the rest, if that part has ink.
    printable: Option<usize>,
    is_in_page: bool,
    /// Whether the bytes are meant for a customer display on the same line.
    is_deselected: bool,
    /// Whether `gathered` has come to its cut. The drawer and the buzzer may follow.
    is_cut: bool,
    /// Whether a piece of this receipt has gone out.
    is_begun: bool,
    has_spoken: bool,
    events: Vec<Event>,
}

impl<'a> Stream<'a> {
    /// `reaches_printer` says that its jobs will not be redrawn.
    pub fn new(model: &'a Model, reaches_printer: bool) -> Self {
        Self {
            model,
            reaches_printer,
            language: if reaches_printer { TillLanguage::EscPos } else { TillLanguage::Undecided },
            start: Vec::new(),
            unread: Vec::new(),
            gathered: Vec::new(),
            modes: Modes::new(reaches_printer),
            effects: Effects::default(),
            printable: None,
            is_in_page: false,
            is_deselected: false,
            is_cut: false,
            is_begun: false,
            has_spoken: false,
            events: Vec::new(),
        }
    }

    pub fn read_as_star(&mut self) {
        self.language = TillLanguage::star();
    }

    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    pub fn pending(&self) -> Pending {
        match self.printable {
            _ if self.unread_bytes() > 0 => Pending::Command,
            Some(_) => Pending::Lines,
            None if self.is_begun || self.effects.has_ink => Pending::Receipt,
            None => Pending::Nothing,
        }
    }

    /// Tells whether there was more in `bytes` than questions and settings. After an error, only [`Self::end_receipt`] is of use.
    pub fn read(&mut self, bytes: &[u8]) -> Result<bool> {
        self.refuse_strangers(bytes)?;
        let undecided = self.settle_language(bytes);
        let bytes = undecided.as_deref().unwrap_or(bytes);
        if let TillLanguage::Star(input) = &mut self.language {
            for (commands, request) in input.translate(bytes) {
                self.read_escpos(&commands);
                request.into_iter().for_each(|request| self.ask(Question::Star(request)));
            }
        } else {
            self.read_escpos(bytes);
        }
        ensure!(
            self.gathered.len() + self.unread_bytes() <= limits::RAW_BYTES,
            "a command, line or page is larger than the limit of {} MiB",
            limits::RAW_BYTES >> 20
        );
        Ok(std::mem::take(&mut self.has_spoken) || self.unread_bytes() > 0)
    }

    fn unread_bytes(&self) -> usize {
        self.unread.len() + self.language.unread()
    }

    /// If `bytes` show that the till writes for a Star, gives all that has to be read as that.
    fn settle_language(&mut self, bytes: &[u8]) -> Option<Vec<u8>> {
        let TillLanguage::Undecided = self.language else { return None };
        let all = [&self.gathered, &self.unread, bytes].concat();
        self.language = TillLanguage::of(&all);
        let TillLanguage::Star(_) = self.language else { return None };
        self.gathered.clear();
        self.unread.clear();
        self.effects = Effects::default();
        self.printable = None;
        self.is_cut = false;
        self.is_in_page = false;
        Some(all)
    }

    fn read_escpos(&mut self, bytes: &[u8]) {
        let mut unread = std::mem::take(&mut self.unread);
        unread.extend_from_slice(bytes);
        let mut rest = &unread[..];
        loop {
            match next(rest, self.model) {
                Next::Command(command) => {
                    rest = &rest[command.bytes.len()..];
                    self.obey(&command);
                }
                Next::Unknown(length) if length <= rest.len() => {
                    self.close_at_cut();
                    self.gathered
                        .extend(rest.split_off(..length).into_iter().flatten().filter(|_| !self.is_deselected));
                }
                _ => break,
            }
        }
        unread.drain(..unread.len() - rest.len());
        self.unread = unread;
        self.close_at_cut();
        if self.gathered.len() > limits::RAW_PIECE_BYTES {
            self.print_lines();
        }
        if !self.effects.has_ink && (!self.effects.is_idle() || self.gathered.len() > limits::RAW_PIECE_BYTES) {
            self.end_job();
        }
    }

    fn refuse_strangers(&mut self, bytes: &[u8]) -> Result<()> {
        self.start.extend(bytes.iter().take(TELLING_BYTES - self.start.len()));
        for (starts, name) in STRANGERS {
            if starts.iter().any(|start| self.start.starts_with(start)) {
                *self = Self::new(self.model, self.reaches_printer);
                bail!("it sends {name}, and this port takes only ESC/POS");
            }
        }
        Ok(())
    }

    fn obey(&mut self, command: &Command) {
        if let Some(question) = Question::of(command) {
            return self.ask(question);
        }
        if command.op == Op::Select {
            self.is_deselected = command.deselects();
        }
        // Some tills keep their connection alive with zeros.
        if self.is_deselected || command.op == Op::Select || command.bytes == [0] {
            return;
        }
        let role = role(command);
        self.has_spoken |= role != Role::Other;
        if !matches!(role, Role::Drawer | Role::Buzzer) && command.op != Op::Ejector {
            self.close_at_cut();
        }
        if role == Role::Cut && self.is_begun {
            return self.end_receipt();
        }
        self.gathered.extend_from_slice(command.bytes);
        self.effects = self.effects.with(role);
        self.is_cut |= role == Role::Cut;
        self.is_in_page = match command.bytes {
            b"\x1BL" => true,
            b"\x0C" | b"\x1BS" | b"\x1B@" => false,
            _ => self.is_in_page,
        };
        if matches!(role, Role::Feed | Role::Figure) && self.effects.has_ink && !self.is_in_page {
            self.printable = Some(self.gathered.len());
        }
    }

    fn ask(&mut self, question: Question) {
        // A till may take any answer for a sign that its receipt has arrived.
        self.close_at_cut();
        if question.waits_its_turn() || question == Question::Clear {
            self.print_lines();
        }
        if !self.effects.has_ink && !self.effects.is_idle() {
            self.end_job();
        }
        if question == Question::Clear {
            self.take(self.gathered.len());
        }
        self.events.push(Event::Question(question));
    }

    fn close_at_cut(&mut self) {
        if self.is_cut {
            self.end_receipt();
        }
    }

    /// Prints the lines that are whole, and leaves the receipt open.
    pub fn print_lines(&mut self) {
        if let Some(length) = self.printable {
            let bytes = self.take(length);
            self.events.push(Event::Piece { bytes, is_last: false });
            self.is_begun = true;
        }
    }

    /// The till has gone. If a command of its never ended, the text that this swallowed still prints.
    pub fn close(&mut self) {
        if !self.reaches_printer && !self.is_deselected && start_of_text(&self.unread).is_some() {
            self.gathered.append(&mut self.unread);
            self.effects.has_ink = true;
        }
        self.end_receipt();
    }

    /// Prints all that is there but an unfinished command, and has it cut off.
    pub fn end_receipt(&mut self) {
        if self.is_begun && self.effects.has_ink {
            let bytes = self.take(self.gathered.len());
            self.events.push(Event::Piece { bytes, is_last: true });
        }
        self.end_job();
        if std::mem::take(&mut self.is_begun) {
            self.events.push(Event::Cut);
        }
        self.is_cut = false;
        self.is_in_page = false;
    }

    fn end_job(&mut self) {
        let effects = self.effects;
        let bytes = self.take(self.gathered.len());
        self.events.extend((!effects.is_idle()).then_some(Event::Job(bytes, effects)));
    }

    /// The first `length` bytes that are gathered, as a job that can stand alone.
    fn take(&mut self, length: usize) -> Vec<u8> {
        let rest = self.gathered.split_off(length);
        let taken = std::mem::replace(&mut self.gathered, rest);
        let job = self.modes.before(&taken);
        self.modes.follow(&taken, self.model);
        self.effects = Effects::of(&self.gathered, self.model);
        self.printable = None;
        job
    }
}
