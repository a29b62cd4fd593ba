//! Prints a CPCL label made of `CG` graphics.

use super::mechanism::Step;
use super::paper::Event;
use crate::language::cpcl::{Cpcl, LabelLine};
use crate::language::{Language, Split};
use crate::model::Model;
use crate::rows::{dot_at, set_dot};

/// Returns the length of the label at the start of `bytes`, if it is whole.
pub fn obey(bytes: &[u8], model: &Model, head: usize, steps: &mut Vec<Step>) -> Option<usize> {
    let (length, label) = match Cpcl.split(bytes, model) {
        Split::Incomplete => return None,
        Split::Uncertain => (1, Ok(vec![Step::unknown(&bytes[..1])])),
        Split::Piece(piece) => (piece.length, print(&bytes[..piece.length], head)),
    };
    steps.extend(label.unwrap_or_else(|complaint| vec![Step::Complaint(complaint)]));
    Some(length)
}

fn print(mut bytes: &[u8], width: usize) -> Result<Vec<Step>, String> {
    let mut rows = Vec::<Vec<u8>>::new();
    let mut seeks = false;
    while let Some(line) = LabelLine::read(bytes) {
        let number = |index| line.number(index).ok_or("a CPCL line lacks a number");
        match line.words[..] {
            [b"!", b"0", b"200", b"200", _, b"1"] => rows = vec![vec![0; width.div_ceil(8)]; number(4)?],
            [b"CG", ..] => {
                let stride = number(1)?.max(1);
                let left = number(3)?;
                let top = number(4)?;
                for (y, dots) in line.data.chunks(stride).enumerate() {
                    let row = rows.get_mut(top + y).ok_or("CG reaches below its label")?;
                    if !(0..stride * 8).filter(|x| dot_at(dots, *x)).all(|x| left + x < width && set_dot(row, left + x))
                    {
                        return Err("CG has ink beyond the head".into());
                    }
                }
            }
            [b"FORM"] => seeks = true,
            [b"PRINT"] | [] => {}
            _ => {
                return Err(format!(
                    "the CPCL line {:?} is not understood",
                    String::from_utf8_lossy(&bytes[..line.length.min(30)])
                ));
            }
        }
        bytes = &bytes[line.length..];
    }
    Ok(rows.into_iter().map(Step::Row).chain(seeks.then_some(Step::Event(Event::SeekMark))).collect())
}
