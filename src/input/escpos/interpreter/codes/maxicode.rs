//! MaxiCode, whose modules are hexagons of a fixed size.

use anyd::codes::maxicode::MaxiCodeEncoder;
use anyhow::{Context, Result};

use super::gs1::SEPARATOR;
use super::{Picture, modules};

/// From one hexagon to the next, in dots of an eighth of a millimetre.
const ACROSS: f64 = 7.0;
const DOWN: f64 = 6.0;
/// The width of each ring of the target, and of the paper between them.
const RING: f64 = 5.4;
const HEADER: &[u8] = b"[)>\x1E01\x1D";

pub fn draw(mode: u8, data: &[u8]) -> Result<Picture> {
    let grid =
        if mode <= 3 { with_address(mode, data)? } else { modules(MaxiCodeEncoder, |it| it.build_mode(data, mode))? };
    let size = ((grid.width() as f64 * ACROSS) as usize, (grid.height() as f64 * DOWN) as usize + 2);
    let centre = |column: usize, row: usize| {
        ((column as f64 + 0.5 + 0.5 * (row % 2) as f64) * ACROSS, (row as f64 + 0.5) * DOWN + 1.0)
    };
    Ok(Picture::of_dots(size, |x, y| {
        let distance = |(across, down): (f64, f64)| (x as f64 + 0.5 - across).hypot(y as f64 + 0.5 - down);
        let ring = ((distance(centre(14, 16)) + 1.0) / RING) as usize;
        let near =
            |dot: usize, pitch: f64| (dot as f64 / pitch - 1.0).max(0.0) as usize..(dot as f64 / pitch) as usize + 2;
        let cells = near(y, DOWN).flat_map(|row| near(x, ACROSS).map(move |column| (column, row)));
        let nearest = cells.min_by(|a, b| distance(centre(a.0, a.1)).total_cmp(&distance(centre(b.0, b.1))));
        if ring < 6 { ring % 2 == 1 } else { nearest.is_some_and(|(column, row)| grid.at(column, row) != 0) }
    }))
}

/// The data starts with a postcode, a country and a class of service, perhaps after a header and two digits.
fn with_address(mode: u8, data: &[u8]) -> Result<Picture> {
    let (header, rest) = data.split_at(if data.starts_with(HEADER) { data.len().min(HEADER.len() + 2) } else { 0 });
    let mut fields = rest.splitn(4, |byte| *byte == SEPARATOR);
    let mut field = || std::str::from_utf8(fields.next()?).ok();
    let address = (|| Some((field()?, field()?.parse().ok()?, field()?.parse().ok()?)))();
    let (postcode, country, service) = address.context("it lacks a postcode, country or class of service")?;
    let message = [header, fields.next().unwrap_or_default()].concat();
    modules(MaxiCodeEncoder, |code| code.build_structured(mode, postcode, country, service, &message))
}
