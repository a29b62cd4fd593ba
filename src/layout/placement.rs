//! How large a page prints, and where across the roll.

use std::ops::Range;

use crate::input::PageSize;
use crate::options::{Scaling, Settings, margin_page};
use crate::report::{Code, Warnings};
use crate::rows::View;
use crate::units::Millimetres;

/// Below this, text of an ordinary size is hard to read.
const SMALL: f64 = 0.6;
const LARGEST: f64 = 8.0;
/// Rounding that must not set off scaling: pages are sized in points, and heads in dots.
const SLACK_DOTS: f64 = 0.5;
/// Rolls and page sizes that go by the same name differ by this much.
const PAPER_SLACK: Millimetres = Millimetres(2.5);

/// The widths, in dots, that decide a page's place.
pub struct Roll {
    head: f64,
    paper: f64,
    dots_per_mm: f64,
    scaling: Scaling,
}

impl Roll {
    pub fn new(settings: &Settings) -> Self {
        let model = &settings.model;
        let margins = (model.paper_mm + PAPER_SLACK).in_dots(model.dots_per_mm()) - model.dots.count() as f64;
        Self {
            head: settings.width as f64,
            paper: settings.width as f64 + margins,
            dots_per_mm: model.dots_per_mm(),
            scaling: settings.scaling,
        }
    }

    /// Whether the page can be placed without knowing where its ink is.
    pub fn takes_as_it_is(&self, page: PageSize) -> bool {
        self.takes_ink(&(0.0..page.width))
    }

    /// Whether ink within `bounds` prints at 100 %.
    pub fn takes_ink(&self, bounds: &Range<f64>) -> bool {
        self.scaling != Scaling::Fit && self.takes_width(bounds.end - bounds.start)
    }

    pub fn takes_width(&self, dots: f64) -> bool {
        dots <= self.head + SLACK_DOTS
    }

    /// The one factor for a document whose widest page has ink `widest` dots wide.
    pub fn scale(&self, widest: f64, warnings: &Warnings) -> f64 {
        let fits = self.takes_width(widest);
        let scale = match self.scaling {
            Scaling::Fit if widest > 0.0 => (self.head / widest).min(LARGEST),
            Scaling::Auto if !fits => self.head / widest,
            _ => 1.0,
        };
        if self.scaling == Scaling::Never && !fits {
            warnings.add(
                Code::PageCropped,
                "the page is wider than the printer and loses its sides: leave out print-scaling=none to fit it",
            );
        }
        scale
    }

    pub fn warn_if_small(scale: f64, is_squeezed: bool, warnings: &Warnings) {
        if scale < SMALL {
            let squeeze = if is_squeezed { "" } else { "try -o Wide=Squeeze, " };
            warnings.add(Code::PageShrunk, format!("the page was shrunk to {:.0} % to fit the roll and may be hard to read: {squeeze}give the document the \
                 roll's width as its page size, or rotate it with -o landscape",
                scale * 100.0));
        }
    }

    /// `ink` is where the page has ink, if that was measured.
    pub fn view(&self, page: PageSize, ink: Option<Range<f64>>, scale: f64, is_picture: bool) -> View {
        let width = page.width * scale;
        let ink = ink.map_or(0.0..width, |ink| ink.start * scale..ink.end * scale);
        let millimetres = |dots| Millimetres::of_dots(dots, self.dots_per_mm);
        let is_our_page = !is_picture && margin_page::is_for_head(millimetres(width), millimetres(self.head));
        let wanted = if width <= self.head && !is_picture {
            0.0
        } else if width <= self.paper || is_our_page || ink.end - ink.start > self.head + SLACK_DOTS {
            (self.head - width) / 2.0
        } else {
            (self.head - ink.start - ink.end) / 2.0
        };
        // Whole dots keep a pixel on a dot; the nudge keeps ink on the head.
        let (leftmost, rightmost) = (-ink.start, self.head - ink.end);
        let left = wanted.round().clamp(leftmost.min(rightmost), leftmost.max(rightmost));
        View { scale, left: if scale == 1.0 { left.round() } else { left }, width: self.head as usize }
    }
}
