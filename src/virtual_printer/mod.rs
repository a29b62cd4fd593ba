//! A strict stand-in for a printer: it turns bytes into paper and complains of whatever its manual does not allow.
//!
//! [`VirtualPrinter`] has no clock and does no I/O; [`port`] connects it to a pty or a socket.

mod answers;
mod images;
mod interpreter;
mod label;
mod line;
pub mod paper;
pub mod port;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use self::interpreter::{Interpreter, Step};
use self::paper::Paper;
use crate::escpos::Op;
use crate::escpos::reader::{self, Next};
use crate::model::{Automatic, Condition, Conditions, Hex, Model};

/// More than any model's largest command.
const LONGEST_COMMAND: usize = 1 << 20;
const MOST_COMPLAINTS: usize = 100;

pub struct VirtualPrinter {
    model: Model,
    interpreter: Interpreter,
    received: VecDeque<u8>,
    /// The last bytes to arrive, in which real-time commands are spotted.
    recent: [u8; 4],
    /// Bytes taken from the receive buffer that do not make a command yet.
    command: Vec<u8>,
    /// What the mechanism has still to do for the last command.
    steps: VecDeque<Step>,
    replies: Vec<u8>,
    conditions: Conditions,
    sends_status_unasked: bool,
    /// A fault, and the row of paper at which it strikes.
    planned: Option<(Condition, usize)>,
    pub paper: Paper,
    /// Takes nothing from its buffer, and gives no reason.
    pub stalled: bool,
    /// Never answers.
    pub mute: bool,
}

impl VirtualPrinter {
    pub fn new(model: &Model, width: usize) -> Self {
        Self {
            model: model.clone(),
            interpreter: Interpreter::new(model, width),
            received: VecDeque::new(),
            recent: [0; 4],
            command: Vec::new(),
            steps: VecDeque::new(),
            replies: Vec::new(),
            conditions: Conditions::default(),
            sends_status_unasked: false,
            planned: None,
            paper: Paper::new(width, model.dots_in(model.blade_mm)),
            stalled: false,
            mute: false,
        }
    }

    /// The paper that a whole job gives.
    pub fn print(model: &Model, width: usize, bytes: &[u8]) -> Paper {
        let mut printer = Self::new(model, width);
        for piece in bytes.chunks(model.receive_buffer) {
            printer.receive(piece);
            printer.work(usize::MAX);
        }
        if printer.is_inside_command() {
            let start = Hex::spell(&printer.command[..printer.command.len().min(8)]);
            printer.paper.complain(format!("the data ends inside the command {start}"));
        }
        if printer.interpreter.holds_unprinted() {
            printer.paper.complain("the data ends with a line or image that was never printed".into());
        }
        printer.paper
    }

    /// The first `rows` or so of the paper that the start of a job gives.
    pub fn glimpse(model: &Model, width: usize, bytes: &[u8], rows: usize) -> Paper {
        let mut printer = Self::new(model, width);
        for piece in bytes.chunks(model.receive_buffer) {
            printer.receive(piece);
            printer.work(rows.saturating_sub(printer.paper.height()));
        }
        printer.paper
    }

    /// The free bytes in the receive buffer.
    pub fn room(&self) -> usize {
        self.model.receive_buffer - self.received.len()
    }

    pub fn is_inside_command(&self) -> bool {
        !self.command.is_empty()
    }

    #[cfg(test)]
    pub fn is_idle(&self) -> bool {
        self.received.is_empty() && self.steps.is_empty()
    }

    pub fn conditions(&self) -> Conditions {
        self.conditions
    }

    pub fn receive(&mut self, bytes: &[u8]) {
        if bytes.len() > self.room() {
            self.paper.complain("the receive buffer overflowed".into());
        }
        for byte in bytes {
            self.recent = [self.recent[1], self.recent[2], self.recent[3], *byte];
            self.replies.extend(answers::at_once(&self.model, self.recent, self.conditions));
        }
        self.received.extend(&bytes[..bytes.len().min(self.room())]);
    }

    /// Works until `rows` of paper have moved or there is nothing more to do. Returns the rows moved.
    pub fn work(&mut self, rows: usize) -> usize {
        let start = self.paper.height();
        while self.paper.height() - start < rows && !self.stalled && !self.conditions.stop_printing() {
            let is_moving = matches!(self.steps.front(), Some(Step::Row(_)));
            if let Some((fault, _)) = self.planned.take_if(|(_, row)| is_moving && self.paper.height() >= *row) {
                self.raise(fault);
            } else if !self.steps.is_empty() {
                self.take_step();
            } else if !self.read_command() {
                break;
            }
        }
        self.paper.height() - start
    }

    pub fn take_replies(&mut self) -> Vec<u8> {
        let replies = std::mem::take(&mut self.replies);
        if self.mute { Vec::new() } else { replies }
    }

    pub fn raise(&mut self, condition: Condition) {
        self.change_conditions(self.conditions.with(condition));
    }

    /// Raises `condition` once `rows` more have been printed.
    pub fn raise_after(&mut self, condition: Condition, rows: usize) {
        self.planned = Some((condition, self.paper.height().saturating_add(rows)));
    }

    /// Puts every fault right, as someone at the printer would.
    pub fn mend(&mut self) {
        let clears = self.model.status.as_ref().is_some_and(|status| status.reload_clears_buffers);
        if self.conditions.has(Condition::PaperOut) && clears {
            self.clear_buffers();
            self.paper.tear();
        }
        (self.stalled, self.planned) = (false, None);
        self.change_conditions(Conditions::default());
    }

    pub fn power_cycle(&mut self) {
        self.clear_buffers();
        self.interpreter = Interpreter::new(&self.model, self.paper.width());
        self.replies.clear();
        self.sends_status_unasked = false;
    }

    /// To be called every second.
    pub fn tick(&mut self) {
        if self.model.status.as_ref().and_then(|status| status.automatic) == Some(Automatic::Periodic) {
            self.announce();
        }
    }

    fn clear_buffers(&mut self) {
        self.received.clear();
        self.command.clear();
        self.steps.clear();
        self.interpreter.drop_unprinted();
    }

    fn change_conditions(&mut self, conditions: Conditions) {
        if std::mem::replace(&mut self.conditions, conditions) != conditions {
            self.announce();
        }
    }

    fn announce(&mut self) {
        if self.sends_status_unasked {
            self.replies.extend(answers::unasked(&self.model, self.conditions));
        }
    }

    /// Takes the next command from the receive buffer. False if it has not all arrived.
    fn read_command(&mut self) -> bool {
        let held = self.command.len();
        self.command.extend(&self.received);
        let length = match reader::next(&self.command, &self.model) {
            Next::Incomplete if self.command.len() <= LONGEST_COMMAND => {
                self.received.clear();
                return false;
            }
            Next::Command(command) => {
                if command.op == Op::Reset {
                    self.sends_status_unasked = false;
                }
                self.interpreter.run(&self.model, &command, &mut self.steps);
                command.bytes.len()
            }
            Next::Unknown(length) => {
                let length = length.min(self.command.len());
                self.paper.complain(format!("{} is no known command", Hex::spell(&self.command[..length])));
                length
            }
            Next::Incomplete => {
                self.paper.complain("a command is larger than any printer takes".into());
                self.command.len()
            }
        };
        self.received.drain(..length.saturating_sub(held));
        self.command.truncate(held);
        self.command.drain(..length.min(held));
        true
    }

    fn take_step(&mut self) {
        match self.steps.pop_front() {
            None => {}
            Some(Step::Row(dots)) => self.paper.add_row(&dots),
            Some(Step::Event(event)) => self.paper.add_event(event),
            Some(Step::Complaint(complaint)) => self.paper.complain(complaint),
            Some(Step::Answer(question)) => {
                self.replies.extend(answers::in_turn(&self.model, &question, self.conditions))
            }
            Some(Step::StatusUnasked(on)) => {
                self.sends_status_unasked = on;
                self.announce();
            }
        }
    }
}
