//! CPCL, in which each band is a label of its own, so that a job of any length can stream.

use super::block::Block;
use super::guard::Guard;

pub const END: &[u8] = b"PRINT\r\n";
/// The manual states no limit. This keeps a label within a small printer's memory.
const TALLEST: usize = 1000;

fn start(height: usize, out: &mut Vec<u8>) {
    out.extend_from_slice(format!("! 0 200 200 {height} 1\r\n").as_bytes());
}

pub fn band(block: &Block, band: &super::band_plan::Band, guard: &Guard, out: &mut Vec<u8>) {
    start(band.rows.len(), out);
    out.extend_from_slice(
        format!("CG {} {} {} 0 ", band.bytes.len(), band.rows.len(), band.bytes.start * 8).as_bytes(),
    );
    let data = out.len();
    block.rows(band.rows.clone()).for_each(|row| out.extend_from_slice(&row[band.bytes.clone()]));
    guard.clean(&mut out[data..]);
    out.extend_from_slice(b"\r\n");
    out.extend_from_slice(END);
}

pub fn feed(rows: usize, out: &mut Vec<u8>) {
    for done in (0..rows).step_by(TALLEST) {
        start(TALLEST.min(rows - done), out);
        out.extend_from_slice(END);
    }
}

/// A label one row tall that holds only `lines`.
pub fn label_of(lines: &[u8], out: &mut Vec<u8>) {
    start(1, out);
    out.extend_from_slice(lines);
    out.extend_from_slice(END);
}
