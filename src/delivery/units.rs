//! Cuts a stream into units: runs of whole commands, between which a question can safely go.

use std::ops::Range;

use crate::language::{self, Kind, Piece, Split};
use crate::model::Model;

/// Short commands are gathered up to about this size, so that few questions are needed.
const GATHERED_BYTES: usize = 600;
/// A command longer than this is passed on unread.
const LONGEST_COMMAND: usize = 1 << 20;
const OPAQUE_BYTES: usize = 1024;

#[derive(Clone, Debug, Default)]
pub struct Unit {
    pub bytes: Vec<u8>,
    /// Its ends need not lie between commands.
    pub opaque: bool,
    pub marks_paper: bool,
    /// About how far it moves the paper.
    pub rows: usize,
    /// Whether it ejects or retracts the ticket before it.
    clears_mouth: bool,
    pub ends_ticket: bool,
    pub resets: bool,
    /// Where its drawer pulses are.
    pub pulses: Vec<Range<usize>>,
    /// Where its resets and settings are, each with whether it is a reset.
    pub settings: Vec<(Range<usize>, bool)>,
}

#[derive(Default)]
pub struct Splitter {
    input: Vec<u8>,
    /// How much of `input` has been read.
    read: usize,
    unit: Unit,
    last_kind: Kind,
    /// Whether `unit` ends in text or an image that is not printed yet.
    mid_line: bool,
    /// Whether anything has been printed since the last cut.
    uncut: bool,
    /// Once a command cannot be read with certainty, nothing after it can.
    lost_track: bool,
    ended: bool,
    ends_inside_command: bool,
}

impl Splitter {
    /// Empty `bytes` end the stream.
    pub fn add(&mut self, bytes: &[u8]) {
        self.input.drain(..std::mem::take(&mut self.read));
        self.input.extend_from_slice(bytes);
        self.ended |= bytes.is_empty();
    }

    pub fn is_finished(&self) -> bool {
        self.ended && self.read == self.input.len() && self.unit.bytes.is_empty()
    }

    pub fn ends_inside_command(&self) -> bool {
        self.ends_inside_command
    }

    /// The next unit. With `hurry`, a short one rather than none.
    pub fn next(&mut self, model: &Model, hurry: bool) -> Option<Unit> {
        while !self.lost_track {
            let rest = &self.input[self.read..];
            match language::of(model).split(rest, model) {
                // What hands a ticket over still belongs to it.
                Split::Piece(piece) if self.unit.ends_ticket && !piece.hands_ticket_over => return self.take(),
                Split::Piece(piece) => {
                    let would_overfill = self.unit.bytes.len() + piece.length > GATHERED_BYTES;
                    let may_end =
                        !self.mid_line || (self.unit.bytes.len() > LONGEST_COMMAND && piece.kind != Kind::Text);
                    // Once the printer has taken a stripe out of its buffer, the next can arrive while it prints.
                    let prints_stripe = self.last_kind == Kind::Stripe && piece.leaves_line_open == Some(false);
                    let parts_wide_image =
                        (piece.kind == Kind::Move || prints_stripe) && self.unit.bytes.len() > model.receive_buffer / 2;
                    if (would_overfill && may_end && self.unit.marks_paper) || parts_wide_image {
                        return self.take();
                    }
                    self.read += piece.length;
                    self.last_kind = piece.kind;
                    self.mid_line = piece.leaves_line_open.unwrap_or(self.mid_line);
                    self.unit.add(&piece, &rest[..piece.length]);
                    self.uncut |= self.unit.marks_paper;
                    self.unit.ends_ticket |= self.uncut && piece.also_cuts;
                    self.uncut &= !self.unit.ends_ticket;
                    let awaits_hand_over = piece.kind == Kind::Cut && model.ejector.is_some();
                    // A reset ends automatic status, which is switched on again after the unit.
                    let is_whole = self.unit.ends_ticket
                        || (piece.kind == Kind::Reset
                            && model.status.as_ref().is_some_and(|it| it.automatic.is_some()))
                        || (self.unit.bytes.len() > GATHERED_BYTES && may_end && !self.mid_line);
                    if is_whole && !awaits_hand_over {
                        return self.take();
                    }
                }
                Split::Incomplete if rest.is_empty() || (!self.ended && rest.len() <= LONGEST_COMMAND) => {
                    return if self.ended || (hurry && !self.mid_line) { self.take() } else { None };
                }
                next => {
                    self.ends_inside_command = self.ended && next == Split::Incomplete;
                    self.lost_track = true;
                    // Nothing may come between an open line and its continuation.
                    self.unit.opaque = self.mid_line;
                }
            }
        }
        self.take().or_else(|| {
            let bytes: Vec<u8> = self.input[self.read..].iter().take(OPAQUE_BYTES).copied().collect();
            self.read += bytes.len();
            (!bytes.is_empty()).then(|| Unit { bytes, opaque: true, marks_paper: true, ..Unit::default() })
        })
    }

    fn take(&mut self) -> Option<Unit> {
        (!self.unit.bytes.is_empty()).then(|| std::mem::take(&mut self.unit))
    }
}

impl Unit {
    pub fn needs_mouth(&self) -> bool {
        self.marks_paper || self.clears_mouth
    }

    fn add(&mut self, piece: &Piece, bytes: &[u8]) {
        let place = self.bytes.len()..self.bytes.len() + bytes.len();
        self.bytes.extend_from_slice(bytes);
        self.rows += piece.rows;
        self.marks_paper |= piece.marks_paper;
        self.clears_mouth |= piece.clears_mouth && !self.ends_ticket;
        self.resets |= piece.kind == Kind::Reset;
        match piece.kind {
            Kind::Pulse => self.pulses.push(place),
            Kind::Setting | Kind::Reset => self.settings.push((place, piece.kind == Kind::Reset)),
            Kind::Cut => self.ends_ticket = true,
            _ => {}
        }
    }

    pub fn without_pulses(&self) -> Vec<u8> {
        let is_pulse = |index: &usize| self.pulses.iter().any(|pulse| pulse.contains(index));
        (0..self.bytes.len()).filter(|index| !is_pulse(index)).map(|index| self.bytes[index]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{hex, settings};

    fn units(id: &str, bytes: &str) -> Vec<Unit> {
        let model = settings(id, "").model;
        let mut splitter = Splitter::default();
        splitter.add(&hex(bytes));
        splitter.add(&[]);
        std::iter::from_fn(|| splitter.next(&model, false)).collect()
    }

    #[test]
    fn a_kiosk_ticket_ends_at_whichever_command_cuts_it_and_only_once() {
        for ending in ["0C", "1D 65 03 0C", "1D 65 20 0C 05", "1D 56 41 00 1D 65 03 0C"] {
            let units = units("custom-vkp80", &format!("41 0A {ending} 42 0A {ending}"));
            assert_eq!(units.iter().filter(|unit| unit.ends_ticket).count(), 2, "{ending}");
        }
        assert!(!units("epson-tm-t20", "41 0A 0C")[0].ends_ticket);
    }

    #[test]
    fn a_ticket_is_presented_before_the_next_one_waits_for_the_mouth() {
        let units = units("custom-vkp80", &"1D6505 41 0A 1D564100 1D65030C ".repeat(2));
        assert_eq!(
            units.iter().map(|unit| &unit.bytes).collect::<Vec<_>>(),
            [&hex("1D6505 41 0A 1D564100 1D65030C"); 2]
        );
    }

    #[test]
    fn commands_that_get_a_reply_write_flash_or_switch_off_are_passed_on_unread() {
        for (id, command) in [
            ("custom-vkp80", "1D 65 06"),
            ("custom-plus2", "1D 28 6B 03 00 31 52 30"),
            ("custom-plus2", "1B 30"),
            ("bixolon-spp-r200iii", "1D 28 4C 02 00 30 30"),
            ("bixolon-spp-r200iii", "1B 4D 49"),
            ("bixolon-spp-r200iii", "08 4C 41"),
        ] {
            assert!(units(id, command).iter().all(|unit| unit.opaque && unit.settings.is_empty()), "{id}: {command}");
        }
    }

    #[test]
    fn data_inside_codes_and_user_characters_is_not_taken_for_commands() {
        for command in ["1D 6B 61 00 01 03 00 1D 56 00", "1D 6B 20 00 00 1D 56 01 00", "1B 26 03 41 42 01 1D 56 00 00"]
        {
            let units = units("rego-p80a", command);
            assert!(units.len() == 1 && !units[0].opaque && !units[0].ends_ticket, "{command}");
        }
    }
}
