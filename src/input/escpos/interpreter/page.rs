//! Page mode, in which marks go anywhere in an area and print together.

use super::modes::Axis;
use super::{Effect, Interpreter, Setup, moved, rules};
use crate::language::escpos::commands::{ESC, GS};
use crate::language::escpos::reader::{Command, number};
use crate::options::Turn;
use crate::receipt::{Alignment, Band, Layer, Line, Mark, Rect, SetLine, Shape};
use crate::report;
use crate::system::limits;

const CANCEL: u8 = 0x18;
const FORM_FEED: u8 = 0x0C;
const DEFAULT_ROWS: usize = 831;
/// A cell's blank edge may stick out of an area with nothing lost.
const SLACK_DOTS: usize = 6;
const MOST_QUOTED_LINES: usize = 64;

#[derive(Default)]
pub struct Page {
    layers: Vec<Layer>,
    /// Of the line in hand: its baseline once a command has set that, and until then its top.
    y: usize,
    is_baseline: bool,
    is_unprinted: bool,
    has_printed: bool,
    /// The text that has been laid on it since it last printed, with its area.
    unprinted_text: Vec<(Rect, String)>,
    /// Where the line above ends, if a line feed has led from its baseline to this one.
    line_above_end: Option<usize>,
    /// Where the last line that held a code has ended, and the blank rows that the code needs below it.
    below_code: Option<(usize, usize)>,
}

#[derive(PartialEq)]
enum Position {
    Absolute,
    Relative,
}

impl Page {
    pub fn is_unprinted(&self) -> bool {
        self.is_unprinted
    }

    pub fn has_printed(&self) -> bool {
        self.has_printed
    }
}

pub fn default_area(setup: &Setup) -> Rect {
    Rect { x: 0, y: 0, width: setup.head, height: DEFAULT_ROWS }
}

impl Interpreter {
    /// Obeys the commands that belong to page mode, and no others.
    pub(super) fn in_page_mode(&mut self, command: &Command) {
        match *command.bytes {
            [ESC, b'L'] if self.page.is_none() => {
                self.finish();
                self.page = Some(Page::default());
            }
            [ESC, b'W', ref numbers @ ..] if numbers.len() == 8 => self.set_page_area(numbers),
            [ESC, b'T', direction @ (0..=3 | 48..=51)] => {
                self.start_area();
                self.modes.direction = [Turn::None, Turn::Left, Turn::Half, Turn::Right][usize::from(direction & 3)];
            }
            [GS, b'T', 0 | 48] if self.page.is_none() => {
                let line = std::mem::take(&mut self.line);
                if !line.text.trim().is_empty() {
                    let message = format!("the job erases {} with GS T", report::quoted(&line.text));
                    self.effects.push(Effect::warning(report::Code::NeverPrinted, message));
                }
            }
            [GS, b'T', 1 | 49] if self.page.is_none() => self.end_line(0),
            [GS, b'(', b'Q', _, _, function @ (50 | 51), ref rest @ ..] if self.page.is_none() => {
                self.rule_on_roll(function, rest).unwrap_or_else(|| self.skip(command));
            }
            _ if self.page.is_none() => {}
            [ESC, b'S'] => self.leave_page_mode(),
            [ESC, FORM_FEED] => self.print_page(),
            [CANCEL] => self.erase_area(),
            [GS, b'$', low, high] => self.move_down(Some(self.down(number(&[low, high]))), Position::Absolute),
            [GS, b'\\', low, high] => {
                let y = self.page.as_ref().and_then(|page| moved(page.y, [low, high], |units| self.down(units)));
                self.move_down(y, Position::Relative);
            }
            [GS, b'(', b'Q', _, _, function @ (48 | 49), ref rest @ ..] if rest.len() >= 10 => {
                let [x1, y1, x2, y2] = [0, 2, 4, 6].map(|at| number(&rest[at..at + 2]));
                let corners = [(self.along(x1), self.down(y1)), (self.along(x2), self.down(y2))];
                rules::strokes(rest[9]).for_each(|stroke| self.rule(corners, stroke, function == 49));
            }
            [GS, b'(', b'Q', ..] => self.skip(command),
            _ => {}
        }
    }

    pub(super) fn end_page_line(&mut self, feed: usize) {
        self.clear_line_above();
        let height = self.line.height();
        let descent = height - self.line.ascent();
        let quiet_zone = self.line.quiet_zone();
        self.lay_line();
        self.line = Line::default();
        let Some(page) = &mut self.page else { return };
        if page.is_baseline {
            let end = (height > 0).then(|| page.y + descent + quiet_zone.unwrap_or(0));
            page.line_above_end = end.or(page.line_above_end);
            page.y += feed;
        } else {
            page.below_code = quiet_zone.map(|rows| (page.y + height, rows)).or(page.below_code);
            page.y += feed.max(height);
        }
    }

    /// Moves down, if the line is so tall that it would print over the one above.
    fn clear_line_above(&mut self) {
        if let Some(page) = self.page.as_mut().filter(|_| self.line.has_marks()) {
            page.y = page.y.max(page.line_above_end.map_or(0, |end| end + self.line.ascent()));
        }
    }

    /// Moves down, if a code that starts the line would touch one in the line above.
    pub(super) fn leave_room_below_code(&mut self) {
        let Some(page) = self.page.as_mut().filter(|_| !self.line.has_marks()) else { return };
        if let Some((end, rows)) = page.below_code.filter(|(end, _)| *end == page.y) {
            page.y = end + rows;
        }
    }

    pub(super) fn print_page(&mut self) {
        self.lay_line();
        let Some(page) = &mut self.page else { return };
        let areas = page.layers.iter().map(|layer| layer.area).chain([self.modes.page_area]);
        let height = areas.map(|area| area.y + area.height).max().unwrap_or(0);
        page.is_unprinted = false;
        page.has_printed = true;
        page.unprinted_text.clear();
        self.effects.push(Effect::Band(Band { height, layers: page.layers.clone(), is_line: false }));
    }

    pub(super) fn leave_page_mode(&mut self) {
        self.lay_line();
        if let Some(page) = self.page.take() {
            if page.is_unprinted {
                self.warn_of_erased(page.unprinted_text);
            }
            self.line = Line::default();
            self.modes.page_area = default_area(&self.setup);
        }
    }

    fn set_page_area(&mut self, numbers: &[u8]) {
        let dots = |place: usize, axis| self.modes.dots(number(&numbers[2 * place..][..2]), axis);
        let (x, y) = (dots(0, Axis::AcrossRoll), dots(1, Axis::AlongRoll));
        let (width, height) = (dots(2, Axis::AcrossRoll), dots(3, Axis::AlongRoll));
        let head = self.setup.head;
        let longest = limits::ESCPOS_PAGE_ROWS;
        if x < head && y < longest && width > 0 && height > 0 {
            self.start_area();
            self.modes.page_area = Rect { x, y, width: width.min(head - x), height: height.min(longest - y) };
        }
    }

    fn start_area(&mut self) {
        self.lay_line();
        if let Some(page) = &mut self.page {
            page.y = 0;
            page.is_baseline = false;
            page.line_above_end = None;
            self.line = Line::default();
        }
    }

    fn erase_area(&mut self) {
        let area = self.modes.page_area;
        let is_inside = |other: Rect| {
            (area.x <= other.x && other.x + other.width <= area.x + area.width)
                && (area.y <= other.y && other.y + other.height <= area.y + area.height)
        };
        self.lay_line();
        let Some(page) = &mut self.page else { return };
        page.layers.retain(|layer| !is_inside(layer.area));
        page.is_unprinted &= !page.layers.is_empty();
        let erased: Vec<_> = page.unprinted_text.extract_if(.., |(area, _)| is_inside(*area)).collect();
        if !erased.is_empty() {
            self.warn_of_erased(erased);
        }
    }

    fn warn_of_erased(&mut self, lines: Vec<(Rect, String)>) {
        let lines: Vec<String> = lines.into_iter().map(|(_, text)| text).collect();
        let what = if lines.is_empty() { "a picture or code".into() } else { report::quoted(&lines.join(" ")) };
        let message = format!("the job erases {what} in page mode, and never prints it");
        self.effects.push(Effect::warning(report::Code::NeverPrinted, message));
    }

    fn move_down(&mut self, y: Option<usize>, position: Position) {
        let Some(y) = y.filter(|y| *y <= self.modes.page_area.turned(self.modes.direction).1) else { return };
        self.lay_line();
        if let Some(page) = &mut self.page {
            page.y = y;
            page.line_above_end = None;
            page.is_baseline |= position == Position::Absolute;
        }
    }

    /// Puts the line's marks on the page, and stays where it is.
    fn lay_line(&mut self) {
        self.clear_line_above();
        let Some(page) = &self.page else { return };
        let line = std::mem::take(&mut self.line);
        self.line.move_to(line.x);
        let top = if page.is_baseline { page.y.saturating_sub(line.ascent()) } else { page.y };
        // Everything on a page has its place, so a line cannot grow. Letters with tall marks are made lower instead.
        let SetLine { mut marks, text, .. } = line.set(0..self.room(), Alignment::Left);
        marks.iter_mut().for_each(|mark| mark.at.y += top);
        self.lay(marks, &text);
        self.effects.extend((!text.is_empty()).then_some(Effect::Text(text)));
    }

    fn lay(&mut self, marks: Vec<Mark>, text: &str) {
        let area = self.modes.page_area;
        let turn = self.modes.direction;
        let Some(page) = self.page.as_mut().filter(|_| !marks.is_empty()) else { return };
        let (width, height) = area.turned(turn);
        let sticks_out = |mark: &Mark| {
            mark.ink()
                .is_some_and(|ink| ink.end > width + SLACK_DOTS || mark.at.y + mark.at.height > height + SLACK_DOTS)
        };
        if marks.iter().any(sticks_out) {
            let what = if text.trim().is_empty() { "some print".into() } else { report::quoted(text) };
            let sentence = format!("{what} lies outside its page mode area and is cut off: check WrittenFor");
            self.effects.push(Effect::warning(report::Code::PrintCutOff, sentence));
        }
        page.is_unprinted |= marks.iter().any(|mark| mark.ink().is_some());
        if !text.trim().is_empty() && page.unprinted_text.len() < MOST_QUOTED_LINES {
            page.unprinted_text.push((area, text.to_owned()));
        }
        match page.layers.last_mut().filter(|layer| (layer.area, layer.turn) == (area, turn)) {
            Some(layer) => layer.marks.extend(marks),
            None => page.layers.push(Layer { area, turn, marks }),
        }
    }

    /// A line thickens downwards or to the right, unless it is drawn backwards. A frame thickens inwards.
    fn rule(&mut self, corners: [(usize, usize); 2], (offset, thickness): (usize, usize), is_frame: bool) {
        let (width, height) = self.modes.page_area.turned(self.modes.direction);
        let [(x1, y1), (x2, y2)] = corners.map(|(x, y)| (x.min(width - 1), y.min(height - 1)));
        // The second stroke of a double line lies where a thicker line would reach.
        let inset = |from: usize, to: usize| match (is_frame, from == to) {
            (true, _) => (from.min(to) + offset, from.max(to).saturating_sub(offset)),
            (_, true) if (x1, y1) <= (x2, y2) => (from + offset, to + offset),
            (_, true) => (from.saturating_sub(offset), to.saturating_sub(offset)),
            _ => (from, to),
        };
        let (x1, x2) = inset(x1, x2);
        let (y1, y2) = inset(y1, y2);
        let whole = Rect { x: x1.min(x2), y: y1.min(y2), width: x1.abs_diff(x2) + 1, height: y1.abs_diff(y2) + 1 };
        let level = |y: usize| Rect { y, height: thickness, ..whole };
        let upright = |x: usize| Rect { x, width: thickness, ..whole };
        let ending_at = |last: usize| (last + 1).saturating_sub(thickness);
        let sides = match (is_frame, y1 == y2, x1 == x2) {
            (true, ..) => {
                vec![level(whole.y), level(ending_at(y1.max(y2))), upright(whole.x), upright(ending_at(x1.max(x2)))]
            }
            (_, true, _) => vec![level(if x1 <= x2 { y1 } else { ending_at(y1) })],
            (.., true) => vec![upright(if y1 <= y2 { x1 } else { ending_at(x1) })],
            _ => {
                return self
                    .effects
                    .push(Effect::warning(report::Code::PrintCutOff, "a slanting line is left out, as on an Epson"));
            }
        };
        self.lay(sides.into_iter().map(|at| Mark { at, shape: Shape::Solid }).collect(), "");
    }
}
