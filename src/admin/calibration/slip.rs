//! Lays out the slip.

use super::pen::{Pen, STRIP_ROWS, Strip, Way};
use super::probes::{COLUMN, Figures, GRAPHICS, PROBE_FEED, Plan, Probe, RASTER, TONES};
use crate::language::escpos::commands::{self, DEFAULT_LINE_PITCH, LINE_FEED};
use crate::model::Model;
use crate::units::{Dots, Millimetres};

/// The widths that receipt printers are known to have.
const WIDTHS: [usize; 15] = [360, 384, 406, 416, 420, 432, 448, 504, 512, 546, 560, 576, 608, 640, 832];
/// Where the figures stand, to the right of their letters.
pub const INDENT: usize = 96;
pub const PATCH: usize = 96;
/// No blade is further from its head.
const FURTHEST_BLADE: Millimetres = Millimetres(30.0);

/// Each stands a little further right. Its bytes are all ink or none, so none of them is a command.
pub fn pyramid(letter: usize) -> Strip {
    let middle = 2 + 2 * letter;
    Strip::new(8 * (middle + 3), |x, y| (x / 8).abs_diff(middle) <= y / 8)
}

pub fn first_part(plan: &Plan) -> Vec<u8> {
    let mut pen = Pen::new(&plan.model);
    let model = &plan.model;
    let [off, on] = plan.turning().map_or([Some(Vec::new()), None], |modes| modes.map(Some));
    let figures = [
        (Way::Raster, RASTER, &off),
        (Way::Column, COLUMN, &off),
        (Way::Column, COLUMN, &on),
        (Way::Graphics, GRAPHICS, &off),
    ];
    pen.type_line("Tillroll calibration");
    for (index, (way, opcode, mode)) in figures.into_iter().enumerate() {
        let Some(mode) = mode.as_ref().filter(|_| plan.may_try(opcode)) else { continue };
        pen.type_line(&format!("1 {}", letter(index)));
        pen.send(mode);
        pen.draw(way, &pyramid(index));
        // What a printer has taken for text must be out of its line, and the next letter upright.
        pen.send(if way == Way::Column { &[] } else { &[LINE_FEED] });
        pen.send(&model.start);
    }
    match model.ejector {
        Some(_) => pen.close(),
        None => pen.send(&vec![LINE_FEED; model.dots_in(model.blade_mm).count().div_ceil(DEFAULT_LINE_PITCH)]),
    }
    pen.out
}

pub fn second_part(plan: &Plan, figures: &Figures) -> Vec<u8> {
    let way = match figures {
        _ if !plan.takes_escpos() => Way::Own,
        Figures { raster: true, .. } => Way::Raster,
        Figures { graphics: true, .. } => Way::Graphics,
        _ => Way::Column,
    };
    let mut slip = Slip { pen: Pen::new(&plan.model), way, plan };
    slip.pen.send(&plan.righting(figures).unwrap_or_default());
    for probe in Probe::ALL.into_iter().filter(|probe| plan.has(*probe, figures)) {
        match probe {
            Probe::Figures | Probe::Cut => {}
            Probe::Width => slip.width(),
            Probe::Feed => slip.feed(),
            Probe::Placing => slip.placing(plan.placings(figures)),
            Probe::Tone => slip.tone(),
            Probe::Density => slip.density(),
            Probe::Blade => slip.blade(),
        }
    }
    if plan.model.ejector.is_some() {
        slip.pen.close();
    }
    slip.pen.out
}

pub fn letter(index: usize) -> char {
    char::from(b'A' + index as u8)
}

/// A number, and a bar that ends at `width`. Every stroke starts on a byte, so that none of them spells a command.
pub fn width_mark(width: usize) -> Strip {
    const PITCH: usize = 16;
    let digits = width.to_string().into_bytes();
    let last_byte = (width - 1) / 8 * 8;
    let left = last_byte - digits.len() * PITCH;
    let bar = if width.is_multiple_of(8) { width - 2 } else { last_byte };
    Strip::new(width, |x, y| match x.checked_sub(left) {
        Some(x) if x < digits.len() * PITCH => is_in_digit(digits[x / PITCH] - b'0', x % PITCH, y),
        _ => x >= bar && y < STRIP_ROWS - 2,
    })
}

/// Seven segments, clockwise from the top and then the middle one.
fn is_in_digit(digit: u8, x: usize, y: usize) -> bool {
    const LIT: [u8; 10] = [0x3F, 0x06, 0x5B, 0x4F, 0x66, 0x6D, 0x7D, 0x07, 0x7F, 0x6F];
    let segments =
        [(0..10, 0..2), (8..10, 0..10), (8..10, 8..18), (0..10, 16..18), (0..2, 8..18), (0..2, 0..10), (0..10, 8..10)];
    let mut lit = segments.iter().enumerate().filter(|(segment, _)| LIT[usize::from(digit)] >> segment & 1 == 1);
    lit.any(|(_, (across, down))| across.contains(&x) && down.contains(&y))
}

pub fn widths(model: &Model) -> Vec<usize> {
    let mut widths = [&WIDTHS[..], &[model.dots.count()]].concat();
    widths.sort_unstable();
    widths.dedup();
    widths
}

struct Slip<'a> {
    pen: Pen,
    way: Way,
    plan: &'a Plan,
}

impl Slip<'_> {
    fn draw(&mut self, strip: &Strip) {
        self.pen.draw(self.way, strip);
    }

    fn width(&mut self) {
        self.draw(&Strip::text("2 Width"));
        widths(&self.plan.model).into_iter().for_each(|width| self.draw(&width_mark(width)));
    }

    fn feed(&mut self) {
        let line = |strip: Strip, row: usize| strip.with(3 * INDENT, |x, y| x >= INDENT && y.abs_diff(row) < 2);
        self.draw(&line(Strip::text("3 Feed"), STRIP_ROWS - 1));
        self.pen.send(&commands::feed_steps(self.plan.model.dots_in(PROBE_FEED).count().min(255) as u8));
        self.draw(&line(Strip::text(" "), 0));
    }

    fn placing(&mut self, tried: [bool; 3]) {
        let square = |left: usize| Strip::new(left + STRIP_ROWS, move |x, _| x >= left);
        let is_inside = |place: usize| (2..STRIP_ROWS - 2).contains(&place);
        // A doubled byte is sixteen dots.
        let doubled = square(INDENT).with(INDENT + 32, |_, _| false);
        for index in (0..3).filter(|index| tried[*index]) {
            let label = Strip::text(&format!("4 {}", letter(index)));
            self.draw(&label.with(INDENT + STRIP_ROWS, |x, y| x >= INDENT && !(is_inside(x - INDENT) && is_inside(y))));
            match index {
                0 => {
                    self.pen.send(&commands::left_margin(INDENT));
                    self.pen.draw(Way::Raster, &square(0));
                    self.pen.send(&[LINE_FEED]);
                    self.pen.send(&commands::left_margin(0));
                    self.pen.send(&commands::print_area(WIDTHS[WIDTHS.len() - 1]));
                    self.pen.send(&[LINE_FEED]);
                }
                1 => {
                    self.pen.send(&commands::move_to(INDENT));
                    self.pen.draw(Way::Column, &square(0));
                }
                _ => self.pen.draw_doubled(&doubled),
            }
        }
    }

    /// Coarse stripes hardly gain from the spread of the dots, so they are half dark on any printer.
    fn tone(&mut self) {
        // Steps that never repeat scatter the dots much as diffusion does.
        let scatter = |x: usize, y: usize| (x as f64 * 0.754_877_7 + y as f64 * 0.569_840_3).fract() * 100.0;
        for (index, percent) in TONES.into_iter().enumerate() {
            let is_ink = |x: usize, y| match x.checked_sub(INDENT).filter(|_| y < STRIP_ROWS - 4) {
                None => false,
                Some(x @ 0..PATCH) => x % 12 < 6,
                Some(x) => scatter(x, y) < f64::from(percent),
            };
            self.draw(&Strip::text(&format!("5 {}", letter(index))).with(INDENT + 2 * PATCH, is_ink));
        }
    }

    fn density(&mut self) {
        let Some(scale) = &self.plan.model.density else { return };
        let choose = |step: u8| [&scale.command[..], &[step]].concat();
        for (index, (step, _)) in scale.steps.iter().enumerate().take(26) {
            self.pen.send(&choose(*step));
            let is_ink = |x: usize, y| x >= 2 * INDENT && y < STRIP_ROWS - 4 && (x % 4 < 2 || x >= 3 * INDENT);
            self.draw(&Strip::text(&format!("6 {}     12.80", letter(index))).with(3 * INDENT + 48, is_ink));
        }
        self.pen.send(&choose(scale.steps[scale.steps.len() / 2].0));
    }

    /// Each entry names its distance from the end of its list, which is where the head is at the cut.
    fn blade(&mut self) {
        let pitch = self.plan.model.millimetres_in(Dots(Pen::pitch(self.way)));
        self.draw(&Strip::text("7 8 Cut"));
        for (index, cut) in self.plan.cuts().into_iter().enumerate().filter(|(index, cut)| *index == 0 || cut.is_some())
        {
            for after in (0..=(FURTHEST_BLADE.0 / pitch.0).ceil() as u8).rev() {
                self.draw(&Strip::text(&format!("{}{}", letter(index), (f64::from(after) * pitch.0).ceil())));
            }
            self.pen.send(cut.unwrap_or_default());
        }
    }
}
