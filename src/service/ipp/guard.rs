//! Reads the attributes of a request off the wire, and lets only well-formed ones within the limits reach the parser.

use std::io::Read;

use crate::service::limits;

pub const HEADER_BYTES: usize = 8;
const END_OF_ATTRIBUTES: u8 = 0x03;
const BEGIN_COLLECTION: u8 = 0x34;
const TEXT_WITH_LANGUAGE: u8 = 0x35;
const NAME_WITH_LANGUAGE: u8 = 0x36;
const END_COLLECTION: u8 = 0x37;

#[derive(Debug, PartialEq, Eq)]
pub enum Fault {
    Malformed(&'static str),
    TooLarge(String),
}

/// Adds to `message` all that comes before the document. `source` is left at the document's first byte.
pub fn read_attributes(source: &mut dyn Read, message: &mut Vec<u8>) -> Result<(), Fault> {
    let mut take = |count: usize| {
        let start = message.len();
        if start + count > limits::ATTRIBUTE_BYTES {
            return Err(Fault::TooLarge(format!(
                "the attributes are larger than the limit of {} bytes",
                limits::ATTRIBUTE_BYTES
            )));
        }
        let mut bytes = vec![0; count];
        source.read_exact(&mut bytes).map_err(|_| Fault::Malformed("the request ends inside its attributes"))?;
        message.extend_from_slice(&bytes);
        Ok(bytes)
    };
    take(HEADER_BYTES)?;
    let mut depth = 0_usize;
    let mut in_group = false;
    for _ in 0..limits::ATTRIBUTE_VALUES {
        let tag = take(1)?[0];
        match (tag, depth) {
            (END_OF_ATTRIBUTES, 0) => return Ok(()),
            (0..0x10, 0) => in_group = true,
            (0..0x10, _) => return Err(Fault::Malformed("a collection is never closed")),
            _ => {
                let mut counted =
                    || take(2).and_then(|length| take(usize::from(length[0]) << 8 | usize::from(length[1])));
                let name = counted()?;
                let value = counted()?;
                if !in_group || (depth > 0 && !name.is_empty()) {
                    return Err(Fault::Malformed("an attribute is out of place"));
                }
                depth = check_value(tag, &value, depth)?;
            }
        }
    }
    Err(Fault::TooLarge(format!(
        "the request has more than the limit of {} attribute values",
        limits::ATTRIBUTE_VALUES
    )))
}

/// Gives the depth of nesting after this value.
fn check_value(tag: u8, value: &[u8], depth: usize) -> Result<usize, Fault> {
    match tag {
        BEGIN_COLLECTION if depth == limits::NESTING => {
            Err(Fault::TooLarge(format!("collections nest deeper than the limit of {depth}")))
        }
        BEGIN_COLLECTION => Ok(depth + 1),
        END_COLLECTION => depth.checked_sub(1).ok_or(Fault::Malformed("a collection is closed that was never opened")),
        // The ipp crate panics if the lengths inside these overrun the value.
        TEXT_WITH_LANGUAGE | NAME_WITH_LANGUAGE if after_string(value).and_then(after_string) != Some(&[]) => {
            Err(Fault::Malformed("the lengths inside a value with a language are wrong"))
        }
        _ => Ok(depth),
    }
}

fn after_string(bytes: &[u8]) -> Option<&[u8]> {
    let (length, rest) = bytes.split_first_chunk()?;
    rest.get(usize::from(u16::from_be_bytes(*length))..)
}
