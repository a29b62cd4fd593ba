//! Turns a raster line of any depth and colour space into ink.

use multiversion::multiversion;

use super::header::{Colours, Header};
use crate::rows::{ink_of, ink_of_cmyk};

pub fn to_ink(header: &Header, line: &[u8], ink: &mut [u8]) {
    let blank = header.colours.blank();
    match (header.bits_per_pixel, header.colours) {
        (8, Colours::White | Colours::Black) => ink.iter_mut().zip(line).for_each(|(ink, grey)| *ink = grey ^ blank),
        (24, Colours::Rgb) => rgb_to_ink(line.as_chunks().0, ink),
        _ if line.iter().all(|byte| *byte == blank) => ink.fill(0),
        _ => {
            for (x, ink) in ink.iter_mut().enumerate() {
                let channel = |index| sample(header, line, x, index);
                *ink = match header.colours {
                    Colours::White | Colours::Black => channel(0) ^ blank,
                    Colours::Rgb | Colours::Rgbx => ink_of(channel(0), channel(1), channel(2)),
                    Colours::Cmy => ink_of(!channel(0), !channel(1), !channel(2)),
                    Colours::Cmyk => ink_of_cmyk(std::array::from_fn(channel)),
                };
            }
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn rgb_to_ink(pixels: &[[u8; 3]], ink: &mut [u8]) {
    ink.iter_mut().zip(pixels).for_each(|(ink, [red, green, blue])| *ink = ink_of(*red, *green, *blue));
}

/// Copies a one-bit line into a row of `width` dots.
pub fn to_dots(header: &Header, line: &[u8], width: usize, dots: &mut [u8]) {
    let shared = header.width.min(width);
    let blank = header.colours.blank();
    dots.iter_mut().zip(&line[..shared.div_ceil(8)]).for_each(|(dots, bits)| *dots = bits ^ blank);
    if !shared.is_multiple_of(8) {
        dots[shared / 8] &= 0xFF << (8 - shared % 8);
    }
}

/// One colour of one pixel, stretched to 8 bits.
fn sample(header: &Header, line: &[u8], x: usize, channel: usize) -> u8 {
    let bits = header.bits_per_colour;
    let channels = header.colours.channels();
    let at = if header.banded {
        channel * (header.line_bytes / channels) * 8 + x * bits
    } else {
        // Any padding comes first in the pixel.
        (x + 1) * header.bits_per_pixel - (channels - channel) * bits
    };
    match bits {
        16 => line[at / 8 + usize::from(!header.big_endian)],
        8 => line[at / 8],
        _ => {
            let top = (1 << bits) - 1;
            (line[at / 8] >> (8 - bits - at % 8) & top) * (255 / top)
        }
    }
}
