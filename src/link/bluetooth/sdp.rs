//! Asks a device's service directory for the channel of its serial port.

use std::io;

pub const LARGEST_RESPONSE: usize = 1024;
/// A response may come in parts.
const MOST_PARTS: u8 = 32;
const DEEPEST: usize = 8;
const REQUEST: u8 = 6;
const RESPONSE: u8 = 7;
/// For the services with the serial port's UUID: up to 512 bytes of their lists of protocols.
const SEARCH: [u8; 12] = [0x35, 3, 0x19, 0x11, 0x01, 0x02, 0x00, 0x35, 3, 0x09, 0x00, 0x04];
const RFCOMM: [u8; 4] = [0, 0, 0, 3];
// The types of data elements.
const NUMBER: u8 = 1;
const UUID: u8 = 3;
const SEQUENCE: u8 = 6;
const ALTERNATIVES: u8 = 7;

/// `exchange` sends a request and gives the response. `None` if the device names no channel.
pub fn serial_channel(mut exchange: impl FnMut(&[u8]) -> io::Result<Vec<u8>>) -> io::Result<Option<u8>> {
    let mut records = Vec::new();
    let mut continuation = vec![0];
    for part in 0..MOST_PARTS {
        let length = (SEARCH.len() + continuation.len()) as u16;
        let response = exchange(&[&[REQUEST, 0, part][..], &length.to_be_bytes(), &SEARCH, &continuation].concat())?;
        let [RESPONSE, _, _, _, _, high, low, ref rest @ ..] = *response else { break };
        let Some((more, state)) = rest.split_at_checked(u16::from_be_bytes([high, low]).into()) else { break };
        records.extend_from_slice(more);
        if matches!(state, [] | [0, ..]) {
            break;
        }
        continuation = state.to_vec();
    }
    Ok(channel_in(&records, 0))
}

fn channel_in(mut elements: &[u8], depth: usize) -> Option<u8> {
    let mut follows_rfcomm = false;
    while let Some((kind, value)) = take_element(&mut elements) {
        match (kind, value) {
            (NUMBER, [channel @ 1..=30]) if follows_rfcomm => return Some(*channel),
            (SEQUENCE | ALTERNATIVES, _) if depth < DEEPEST => {
                if let Some(channel) = channel_in(value, depth + 1) {
                    return Some(channel);
                }
            }
            _ => {}
        }
        follows_rfcomm = kind == UUID && (value == &RFCOMM[2..] || value.starts_with(&RFCOMM));
    }
    None
}

/// Its type and its value.
fn take_element<'a>(bytes: &mut &'a [u8]) -> Option<(u8, &'a [u8])> {
    let header = *bytes.split_off_first()?;
    let length = match header & 7 {
        _ if header == 0 => 0,
        size @ 0..=4 => 1 << size,
        size => bytes.split_off(..1 << (size - 5))?.iter().fold(0, |length, byte| length << 8 | usize::from(*byte)),
    };
    Some((header >> 3, bytes.split_off(..length)?))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::hex;

    #[test]
    fn the_channel_is_found_however_the_response_is_parted() {
        let records = hex("35 13 35 11 090004 35 0C 35 03 190100 35 05 190003 0805");
        for size in 1..=records.len() {
            let mut parts = records.chunks(size).peekable();
            let mut state = vec![0];
            let exchange = |request: &[u8]| {
                assert!(request.ends_with(&state));
                let part = parts.next().unwrap();
                state = if parts.peek().is_some() { vec![2, 7, parts.len() as u8] } else { vec![0] };
                Ok([&[RESPONSE, 0, 0, 0, 0, 0, part.len() as u8], part, &state].concat())
            };
            assert_eq!(serial_channel(exchange).unwrap(), Some(5));
        }
    }

    #[test]
    fn an_error_an_empty_list_or_an_endless_one_names_no_channel() {
        for response in ["01 0000 0002 0003", "07 0000 0005 0002 3500 00", "07 0000 0005 0001 35 0101"] {
            assert_eq!(serial_channel(|_| Ok(hex(response))).unwrap(), None);
        }
    }
}
