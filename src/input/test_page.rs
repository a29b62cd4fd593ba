//! A slip from which an owner can check what no manual could settle, and that says what to change.

use anyhow::Result;
use image::GrayImage;
use qrcodegen::{QrCode, QrCodeEcc};

use super::Document;
use super::bitmap::Bitmap;
use super::text::wrap;
use crate::options::{Moment, Scaling, Settings, Turn};
use crate::receipt::{Painter, PlainFont};
use crate::rows::CELL_WIDTH;
use crate::units::Millimetres;

const PROBE_FEED: Millimetres = Millimetres(20.0);
const RULER_ROWS: usize = 28;
/// Several bands' worth with any image command.
const BLOCK_ROWS: usize = 72;
const RAMP_ROWS: usize = 48;
const QR_TEXT: &str = "Tillroll test page";
const QR_MODULE: usize = 5;
const QR_QUIET: usize = 4;

struct Slip {
    width: usize,
    ink: Vec<u8>,
    painter: Painter,
}

/// `settings` without whatever would spoil the measurements, or open the drawer.
pub fn settings(settings: &Settings) -> Settings {
    Settings { max_gap: None, drawer: Moment::None, scaling: Scaling::Auto, ..settings.clone() }
}

pub fn document(settings: &Settings) -> Result<Box<dyn Document>> {
    let model = &settings.model;
    let width = settings.width;
    let mut slip = Slip { width, ink: Vec::new(), painter: Painter::default() };
    slip.say(&format!("Tillroll {} test page", env!("CARGO_PKG_VERSION")));
    slip.say(&format!("{}, {width} dots", model.id));

    slip.section("1 Both ends of the ruler should show. If not, lower PrintWidth.");
    let ticks: Vec<usize> =
        (0..width).map(|millimetres| model.dots_in(Millimetres(millimetres as f64)).count()).collect();
    slip.paint(RULER_ROWS, |x, y| {
        let length = ticks.iter().position(|tick| (*tick..tick + 2).contains(&x)).map_or(2, tick_length);
        solid(y < length || x < 4 || x + 4 >= width)
    });

    slip.section(&format!("2 The lines should be {PROBE_FEED} mm apart. If not, set feed.steps_per_dot."));
    let gap = model.dots_in(PROBE_FEED).count();
    slip.paint(gap + 2, |_, y| solid(y % gap < 2));

    slip.section("3 No white stripes. If there are, change ImageCommand.");
    slip.paint(BLOCK_ROWS, |_, _| 255);

    let density = model.density.as_ref().map(|_| "Density");
    let speed = model.speed.as_ref().map(|_| "Speed");
    slip.section(&format!("4 An even ramp. If not, change {}.", density.unwrap_or("Brightness")));
    slip.paint(RAMP_ROWS, |x, _| (x * 256 / width) as u8);

    let remedy = density.or(speed).unwrap_or("the density in the printer's own set-up");
    slip.section(&format!("5 This should scan. If not, lower {remedy}."));
    let code = QrCode::encode_text(QR_TEXT, QrCodeEcc::Medium)?;
    let side = (code.size() as usize + 2 * QR_QUIET) * QR_MODULE;
    let module = |dot: usize, start: usize| (dot as i32 - start as i32).div_euclid(QR_MODULE as i32) - QR_QUIET as i32;
    slip.paint(side, |x, y| solid(code.get_module(module(x, width.saturating_sub(side) / 2), module(y, 0))));

    slip.say("6 This line should clear the blade. If not, raise FeedAfter.");
    let picture = GrayImage::from_raw(width as u32, (slip.ink.len() / width) as u32, slip.ink).unwrap_or_default();
    Ok(Box::new(Bitmap::new(picture, Turn::None)))
}

fn solid(is_ink: bool) -> u8 {
    255 * u8::from(is_ink)
}

fn tick_length(millimetres: usize) -> usize {
    match millimetres % 10 {
        0 => 22,
        5 => 15,
        _ => 9,
    }
}

impl Slip {
    fn say(&mut self, text: &str) {
        for line in wrap::lines(text, self.width / CELL_WIDTH) {
            self.ink.extend(PlainFont::default().paint(&line, self.width, &mut self.painter).into_ink());
        }
    }

    fn section(&mut self, text: &str) {
        self.paint(12, |_, _| 0);
        self.say(text);
    }

    fn paint(&mut self, rows: usize, ink_at: impl Fn(usize, usize) -> u8) {
        let width = self.width;
        self.ink.extend((0..rows * width).map(|place| ink_at(place % width, place / width)));
    }
}
