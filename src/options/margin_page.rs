//! A queue's default page: the width of the head, between margins of an inch.
//!
//! Java and many other programs take such margins whatever the page is, and would keep 29 mm of an 80 mm one.

pub const LENGTH_MM: f64 = 297.0;
const MARGIN_MM: f64 = 25.4;
/// Programs round a page to whole points or millimetres.
const ROUNDING_MM: f64 = 1.0;

/// In whole tenths, since CUPS expects a page to be named after its exact size.
pub fn width_mm(head_mm: f64) -> f64 {
    ((head_mm + 2.0 * MARGIN_MM) * 10.0).round() / 10.0
}

pub fn name(head_mm: f64) -> String {
    format!("{}x{LENGTH_MM}mm", width_mm(head_mm))
}

pub fn is_for_head(page_width_mm: f64, head_mm: f64) -> bool {
    (page_width_mm - width_mm(head_mm)).abs() < ROUNDING_MM
}
