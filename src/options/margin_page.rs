//! A queue's default page: the width of the head, between margins of an inch.
//!
//! Java and many other programs take such margins whatever the page is, and would keep 29 mm of an 80 mm one.

use crate::units::Millimetres;

pub const LENGTH: Millimetres = Millimetres(297.0);
const BOTH_MARGINS: Millimetres = Millimetres(2.0 * Millimetres::INCH.0);
/// Programs round a page to whole points or millimetres.
const ROUNDING: Millimetres = Millimetres(1.0);

/// In whole tenths, since CUPS expects a page to be named after its exact size.
pub fn width(head: Millimetres) -> Millimetres {
    let Millimetres(exact) = head + BOTH_MARGINS;
    Millimetres((exact * 10.0).round() / 10.0)
}

pub fn name(head: Millimetres) -> String {
    format!("{}x{LENGTH}mm", width(head))
}

pub fn is_for_head(page_width: Millimetres, head: Millimetres) -> bool {
    width(head) - ROUNDING < page_width && page_width < width(head) + ROUNDING
}
