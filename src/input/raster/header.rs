//! The file and page headers of the raster formats.

use std::io::BufRead;

use anyhow::{Context, Result, bail, ensure};

use crate::system::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flavour {
    /// PWG raster is version 2, big-endian.
    Cups {
        version: u8,
        big_endian: bool,
    },
    Apple,
}

impl Flavour {
    pub fn of(start: &[u8]) -> Option<Self> {
        let version = |mark: u8| if mark == b't' { 1 } else { mark - b'0' };
        match *start.first_chunk()? {
            [b'R', b'a', b'S', mark @ (b't' | b'2' | b'3')] => {
                Some(Self::Cups { version: version(mark), big_endian: true })
            }
            [mark @ (b't' | b'2' | b'3'), b'S', b'a', b'R'] => {
                Some(Self::Cups { version: version(mark), big_endian: false })
            }
            [b'U', b'N', b'I', b'R'] => Some(Self::Apple),
            _ => None,
        }
    }

    pub fn read(source: &mut impl BufRead) -> Result<Self> {
        let mut sync = [0; 4];
        source.read_exact(&mut sync).context("the raster is shorter than four bytes")?;
        let flavour = Self::of(&sync).context("the file is not a CUPS, PWG or Apple raster")?;
        if flavour == Self::Apple {
            // The rest of the name, and a page count that senders may leave at 0.
            source.read_exact(&mut [0; 8]).context("the raster ends inside its file header")?;
        }
        Ok(flavour)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colours {
    /// 0 is black.
    White,
    /// 0 is bare paper.
    Black,
    Rgb,
    /// RGB and a fourth channel, alpha or white, which adds no ink.
    Rgbx,
    Cmy,
    Cmyk,
}

impl Colours {
    pub fn channels(self) -> usize {
        match self {
            Self::White | Self::Black => 1,
            Self::Rgb | Self::Cmy => 3,
            Self::Rgbx | Self::Cmyk => 4,
        }
    }

    /// The byte of which a blank line is made.
    pub fn blank(self) -> u8 {
        if matches!(self, Self::White | Self::Rgb | Self::Rgbx) { 0xFF } else { 0 }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Header {
    pub width: usize,
    pub height: usize,
    pub dpi: (u32, u32),
    pub colours: Colours,
    pub bits_per_colour: usize,
    pub bits_per_pixel: usize,
    pub line_bytes: usize,
    /// Whether a line holds each colour's samples together, rather than each pixel's.
    pub banded: bool,
    /// Above 1, the file has all lines of one colour before the next, and they are put together as banded lines.
    pub planes: usize,
    pub big_endian: bool,
    pub compressed: bool,
    pub copies: usize,
}

impl Header {
    /// `None` at the end of the file.
    pub fn read(source: &mut (impl BufRead + ?Sized), flavour: Flavour) -> Result<Option<Self>> {
        if source.fill_buf().context("cannot read the raster")?.is_empty() {
            return Ok(None);
        }
        let mut bytes = vec![
            0;
            match flavour {
                Flavour::Apple => 32,
                Flavour::Cups { version: 1, .. } => 420,
                Flavour::Cups { .. } => 1796,
            }
        ];
        source.read_exact(&mut bytes).context("the raster ends inside the page header")?;
        let header = match flavour {
            Flavour::Apple => Self::apple(&bytes)?,
            Flavour::Cups { version, big_endian } => Self::cups(&bytes, big_endian, version == 2)?,
        };
        header.check()?;
        Ok(Some(header))
    }

    fn cups(bytes: &[u8], big_endian: bool, compressed: bool) -> Result<Self> {
        let field = |offset| word(bytes, offset, big_endian);
        let colours = match field(400) {
            0 | 18 => Colours::White,
            3 | 12..=14 | 48 => Colours::Black,
            1 | 19 | 20 => Colours::Rgb,
            2 | 17 => Colours::Rgbx,
            4 => Colours::Cmy,
            6 => Colours::Cmyk,
            other => bail!("colour space {other} is not black, white, grey, RGB or CMYK"),
        };
        let order = if colours.channels() > 1 { field(396) } else { 0 };
        ensure!(order <= 2, "colour order {order} is not chunky, banded or planar");
        let planes = if order == 2 { colours.channels() } else { 1 };
        Ok(Self {
            width: field(372) as usize,
            height: field(376) as usize,
            dpi: (field(276), field(280)),
            colours,
            bits_per_colour: field(384) as usize,
            bits_per_pixel: field(388) as usize,
            line_bytes: (field(392) as usize).saturating_mul(planes),
            banded: order > 0,
            planes,
            big_endian,
            compressed,
            copies: field(340) as usize,
        })
    }

    fn apple(bytes: &[u8]) -> Result<Self> {
        let colours = match bytes[1] {
            0 | 4 => Colours::White,
            1 | 3 | 5 => Colours::Rgb,
            6 => Colours::Cmyk,
            other => bail!("colour space {other} is not grey, RGB or CMYK"),
        };
        let width = word(bytes, 12, true) as usize;
        let dpi = word(bytes, 20, true);
        let bits_per_pixel = usize::from(bytes[0]);
        Ok(Self {
            width,
            height: word(bytes, 16, true) as usize,
            dpi: (dpi, dpi),
            colours,
            bits_per_colour: bits_per_pixel / colours.channels(),
            bits_per_pixel,
            line_bytes: width.saturating_mul(bits_per_pixel).div_ceil(8),
            banded: false,
            planes: 1,
            big_endian: true,
            compressed: true,
            copies: 1,
        })
    }

    fn check(&self) -> Result<()> {
        let Self { width, height, dpi, bits_per_colour: bits, bits_per_pixel, line_bytes, .. } = *self;
        ensure!(width > 0 && height > 0, "a page of {width} x {height} pixels is empty");
        ensure!(
            width <= limits::RASTER_WIDTH,
            "rows of {width} pixels are beyond the limit of {}",
            limits::RASTER_WIDTH
        );
        let is_real = |dpi| (10..=9600).contains(&dpi);
        ensure!(is_real(dpi.0) && is_real(dpi.1), "a resolution of {} x {} dpi is not possible", dpi.0, dpi.1);
        let channels = self.colours.channels();
        let depth_is_known = matches!(bits, 1 | 8 | 16) || (channels == 1 && matches!(bits, 2 | 4));
        ensure!(depth_is_known, "{bits} bits a colour is not 1, 8 or 16");
        // Three one-bit colours are padded to half a byte.
        let chunky_bits = if (bits, channels) == (1, 3) { 4 } else { bits * channels };
        let (expected, planes) = if self.banded { (bits, channels) } else { (chunky_bits, 1) };
        ensure!(
            bits_per_pixel == expected,
            "{bits_per_pixel} bits a pixel does not match {channels} colours of {bits} bits"
        );
        let needed = (width * bits_per_pixel).div_ceil(8) * planes;
        let padded = needed..=needed + 64;
        ensure!(
            padded.contains(&line_bytes),
            "rows of {line_bytes} bytes do not match {width} pixels, which need {needed}"
        );
        Ok(())
    }
}

fn word(bytes: &[u8], offset: usize, big_endian: bool) -> u32 {
    let word = std::array::from_fn(|index| bytes[offset + index]);
    if big_endian { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) }
}
