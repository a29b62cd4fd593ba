//! What a job holds that matters when it is sent unchanged.

use super::escpos::drawing::logo_printed_by;
use crate::language::escpos::Op;
use crate::language::escpos::reader::{self, Next};
use crate::language::{self, star};
use crate::model::{CommandSet, Model};
use crate::options::{Raw, Settings};

const MOST_NAMED: usize = 6;

#[derive(Default)]
pub struct Survey {
    /// The names of the first commands that the model's manual does not have.
    pub lacking: Vec<String>,
    pub writes_flash: bool,
    has_text: bool,
    /// The names of the logos that it prints from the printer's flash.
    pub logos: Vec<String>,
}

impl Survey {
    pub fn of(bytes: &[u8], model: &Model) -> Self {
        let mut survey = Self::default();
        if !model.language.is_escpos() {
            survey.lacking.extend((!is_in_other_language(bytes, model)).then(|| "all of ESC/POS".to_owned()));
            return survey;
        }
        let note = |names: &mut Vec<String>, name: Option<String>| {
            names.extend(name.filter(|name| names.len() < MOST_NAMED && !names.contains(name)));
        };
        for (next, bytes) in reader::as_written(bytes, Some(model)) {
            let lacking = match next {
                Next::Command(command) => {
                    survey.has_text |= command.op == Op::Text;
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
}

/// What to tell someone who sends `bytes` unchanged to a printer that lacks some of their commands.
pub fn raw_warning(bytes: &[u8], model: &Model) -> Option<String> {
    let lacking = Survey::of(bytes, model).lacking;
    let lacks = if model.assumes("commands") { "may lack" } else { "lacks" };
    (!lacking.is_empty()).then(|| {
        format!(
            "the {} {lacks} commands that this raw job holds, so it may print wrongly: {}. Raw=Redraw redraws it",
            model.title(),
            lacking.join(", ")
        )
    })
}

/// Whether a job starts as ours do, and few others.
pub fn starts_as_converted(start: &[u8]) -> bool {
    let is_distinct = [&b"\x1B=\x01\x1B@"[..], b"\x1DP\xC8\xC8\x1B=\x01", &[0; 16], b"! 0 200 200 "];
    is_distinct.iter().any(|mark| start.starts_with(mark)) || star::starts_as_ours(start)
}

/// Whether Tillroll has made this job for this very printer, as far as can be told.
pub fn is_converted_for(bytes: &[u8], settings: &Settings) -> bool {
    let model = &settings.model;
    let whole_dots = model.feed.iter().flat_map(|feed| &feed.whole_dots).flat_map(|command| command.iter());
    let opening: Vec<u8> =
        language::of(model).wake(model, false).iter().chain(&*model.start).chain(whole_dots).copied().collect();
    bytes.starts_with(&opening) && {
        let survey = Survey::of(bytes, model);
        // For a plain clone, ours start like anyone's.
        let is_ours = starts_as_converted(bytes) || (!survey.has_text && settings.written_for.is_none());
        is_ours && survey.lacking.is_empty() && !survey.writes_flash
    }
}

/// Whether `Raw=Redraw` applies to a raw job that starts like this.
pub fn redraws_raw(start: &[u8], settings: &Settings) -> bool {
    settings.raw == Raw::Redraw && !is_in_other_language(start, &settings.model)
}

/// Whether a job that starts like this is in the model's own language, and that is not ESC/POS.
pub fn is_in_other_language(start: &[u8], model: &Model) -> bool {
    match model.language {
        CommandSet::EscPos | CommandSet::Plus => false,
        CommandSet::Cpcl => start.trim_ascii_start().starts_with(b"! "),
        CommandSet::Star | CommandSet::StarPrnt => star::is_star(start),
    }
}

/// Whether these are the first bytes of a job that a filter of ours has made, for any model.
pub fn starts_like_our_job(start: &[u8]) -> bool {
    let job = &start[start.iter().take_while(|byte| **byte == 0).count()..];
    let resets = job.windows(2).take(16).any(|command| command == b"\x1B@");
    starts_with_command(job) && (resets || job.starts_with(b"!") || star::starts_as_ours(job))
}

/// Whether a file that starts like this is meant for a printer rather than a reader.
pub fn starts_with_command(start: &[u8]) -> bool {
    matches!(start, [0x10 | 0x1B..=0x1D, ..] | [0, 0, ..]) || start.starts_with(b"! 0 200 200 ")
}
