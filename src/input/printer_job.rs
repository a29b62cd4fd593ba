//! Looks at a job that is already in a printer's language: who has made it, and whether it suits the printer.

use super::escpos::interpreter::logo_printed_by;
use crate::language::escpos::Op;
use crate::language::escpos::reader::{self, Command, Next, number};
use crate::language::{self, star};
use crate::model::Model;
use crate::options::Settings;
use crate::report::{Code, Warning};

const MOST_NAMED: usize = 6;

#[derive(Default)]
pub struct Survey {
    /// The names of the first commands that the model's manual does not have.
    pub lacking: Vec<String>,
    pub writes_flash: bool,
    /// Text, or a picture that is too tall for the model to take at once.
    has_what_we_never_send: bool,
    /// The names of the logos that it prints from the printer's flash.
    pub logos: Vec<String>,
}

impl Survey {
    pub fn of(bytes: &[u8], model: &Model) -> Self {
        let mut survey = Self::default();
        if !language::of(model).takes_escpos() {
            survey.lacking.extend((!language::of(model).is_native(bytes, model)).then(|| "all of ESC/POS".to_owned()));
            return survey;
        }
        let note = |names: &mut Vec<String>, name: Option<String>| {
            names.extend(name.filter(|name| names.len() < MOST_NAMED && !names.contains(name)));
        };
        for (next, bytes) in reader::as_written(bytes, Some(model)) {
            let lacking = match next {
                Next::Command(command) => {
                    survey.has_what_we_never_send |= command.op == Op::Text || is_too_tall(&command, model);
                    survey.writes_flash |= command.writes_flash();
                    note(&mut survey.logos, logo_printed_by(&command));
                    // Model files leave out what writes flash, and any printer passes over a lone control character.
                    (!command.listed && command.op != Op::Flash && bytes.len() > 1).then(|| command.name())
                }
                Next::Unknown(2..) => Some(reader::name_of(bytes)),
                Next::Unknown(_) | Next::Incomplete => None,
            };
            note(&mut survey.lacking, lacking);
        }
        survey
    }

    pub fn suits_printer(&self) -> bool {
        self.lacking.is_empty() && !self.writes_flash
    }
}

fn is_too_tall(command: &Command, model: &Model) -> bool {
    let most_rows = model.raster.as_ref().map_or(0, |raster| raster.max_rows);
    command.op == Op::Raster && command.arguments().get(3..5).is_some_and(|rows| number(rows) > most_rows)
}

/// What to tell someone who sends `bytes` unchanged to a printer that lacks some of their commands.
pub fn raw_warning(bytes: &[u8], model: &Model) -> Option<Warning> {
    let lacking = Survey::of(bytes, model).lacking;
    let lacks = if model.assumes("commands") { "may lack" } else { "lacks" };
    (!lacking.is_empty()).then(|| {
        let message = format!(
            "the {} {lacks} commands that this raw job holds, so it may print wrongly: {}. Raw=Redraw redraws it",
            model.title(),
            lacking.join(", ")
        );
        Warning::new(Code::CommandUnsupported, message)
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Maker {
    TillrollForThisModel,
    TillrollForAnotherModel,
    OtherSoftware,
}

/// Who has made `job`, as far as can be told.
pub fn maker(job: &[u8], settings: &Settings) -> Maker {
    let model = &settings.model;
    let has_our_mark = has_our_mark(job);
    let is_for_this_model = job.starts_with(&language::opening(model)) && {
        let survey = Survey::of(job, model);
        // For a plain clone, ours start like anyone's.
        survey.suits_printer() && (has_our_mark || (!survey.has_what_we_never_send && settings.written_for.is_none()))
    };
    match (is_for_this_model, has_our_mark) {
        (true, _) => Maker::TillrollForThisModel,
        (false, true) => Maker::TillrollForAnotherModel,
        (false, false) => Maker::OtherSoftware,
    }
}

/// Whether a job starts as ours do, and few others.
pub fn has_our_mark(start: &[u8]) -> bool {
    let marks = [&b"\x1B=\x01\x1B@"[..], b"\x1DP\xC8\xC8\x1B=\x01", &[0; 16], b"! 0 200 200 "];
    marks.iter().any(|mark| start.starts_with(mark)) || star::starts_as_ours(start)
}

/// Whether these are the first bytes of a whole job, in any language: it begins by setting the printer up.
pub fn starts_a_job(start: &[u8]) -> bool {
    let job = &start[start.iter().take_while(|byte| **byte == 0).count()..];
    let resets = job.windows(2).take(16).any(|command| command == b"\x1B@");
    starts_with_command(job) && (resets || job.starts_with(b"!") || star::starts_as_ours(job))
}

/// Whether a file that starts like this is meant for a printer rather than a reader.
pub fn starts_with_command(start: &[u8]) -> bool {
    matches!(start, [0x10 | 0x1B..=0x1D, ..] | [0, 0, ..]) || start.starts_with(b"! 0 200 200 ")
}
