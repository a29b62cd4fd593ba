//! The lengths of the commands that have no fixed one. Each is `None` until enough arguments have come.

/// A little-endian number.
pub fn number(bytes: &[u8]) -> usize {
    bytes.iter().rev().fold(0, |number, byte| number << 8 | usize::from(*byte))
}

/// Whatever letter follows a bracket, a count comes next.
pub fn lettered(arguments: &[u8]) -> Option<usize> {
    Some(3 + number(arguments.get(1..3)?))
}

pub fn bit_image(arguments: &[u8]) -> Option<usize> {
    Some(5 + number(arguments.get(1..3)?) * number(arguments.get(3..5)?))
}

pub fn logos(arguments: &[u8]) -> Option<usize> {
    (0..*arguments.first()?).try_fold(1_usize, |length, _| {
        let size = arguments.get(length..)?.get(..4)?;
        Some((number(&size[..2]) * number(&size[2..])).saturating_mul(8).saturating_add(length + 4))
    })
}

pub fn column_image(arguments: &[u8]) -> Option<usize> {
    Some(match arguments.first()? {
        0 | 1 => 3 + number(arguments.get(1..3)?),
        32 | 33 => 3 + 3 * number(arguments.get(1..3)?),
        // After a bad mode, printers read the rest as ordinary input.
        _ => 1,
    })
}

pub fn barcode(arguments: &[u8]) -> Option<usize> {
    match arguments.first()? {
        // REGO's two-dimensional codes have two more arguments.
        32..=34 => Some(4 + arguments.get(3..)?.iter().position(|byte| *byte == 0)?),
        97..=99 => Some(5 + number(arguments.get(3..5)?)),
        65.. => Some(2 + usize::from(*arguments.get(1)?)),
        _ => Some(2 + arguments[1..].iter().position(|byte| *byte == 0)?),
    }
}

/// The list ends with the first value that does not rise, which is usually zero.
pub fn tab_stops(arguments: &[u8]) -> Option<usize> {
    let before = [0].iter().chain(arguments);
    Some(1 + arguments.iter().zip(before).position(|(stop, before)| stop <= before)?)
}

pub fn user_characters(arguments: &[u8]) -> Option<usize> {
    let &[height, first, last] = arguments.first_chunk()?;
    (first..=last)
        .try_fold(3, |length, _| Some(length + 1 + usize::from(height) * usize::from(*arguments.get(length)?)))
}

pub fn ejector(arguments: &[u8]) -> Option<usize> {
    Some(match arguments.first()? {
        0x03 | 0x08 => 2,
        0x20 => 3,
        _ => 1,
    })
}

pub fn realtime_request(arguments: &[u8]) -> Option<usize> {
    Some(match arguments.first()? {
        3 => 6,
        7 => 2,
        8 => 8,
        _ => 3,
    })
}
