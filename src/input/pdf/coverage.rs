//! How much of each dot a path covers.

use ab_glyph_rasterizer::Rasterizer;
use hayro::hayro_interpret::FillRule;
use hayro::kurbo::{BezPath, PathEl, Point, Rect};

/// Room for a large letter.
const MOST_SUMMED_DOTS: usize = 4096;
/// Summing cuts curves short by up to a seventh of a dot, which can take the tail off a small comma.
const FEWEST_SUMMED_ROWS: f64 = 12.0;

/// `covers` has a zero for each dot of `area`, which lies on whole dots.
pub fn fill(path: &BezPath, rule: FillRule, area: Rect, covers: &mut [u8]) {
    let is_letter_sized = covers.len() <= MOST_SUMMED_DOTS && area.height() >= FEWEST_SUMMED_ROWS;
    match rule {
        _ if covers.is_empty() => {}
        FillRule::NonZero if is_letter_sized && area.contains_rect(path.control_box()) => by_sums(path, area, covers),
        _ => by_spans(path, rule, area, covers),
    }
}

/// The quicker way for a letter. It cannot clip, and visits every dot.
fn by_sums(path: &BezPath, area: Rect, covers: &mut [u8]) {
    // An edge that rounding takes left of the first dot is dropped, and that would spoil every later sum.
    const LEFTMOST: f32 = 0.001;
    let point =
        |it: Point| ab_glyph_rasterizer::point(((it.x - area.x0) as f32).max(LEFTMOST), (it.y - area.y0) as f32);
    let mut sums = Rasterizer::new(area.width() as usize, area.height() as usize);
    let [mut start, mut pen] = [point(area.origin()); 2];
    for element in path.iter().chain([PathEl::ClosePath]) {
        let to = element.end_point().map_or(start, point);
        match element {
            PathEl::MoveTo(_) => sums.draw_line(pen, std::mem::replace(&mut start, to)),
            PathEl::LineTo(_) | PathEl::ClosePath => sums.draw_line(pen, to),
            PathEl::QuadTo(by, _) => sums.draw_quad(pen, point(by), to),
            PathEl::CurveTo(first, second, _) => sums.draw_cubic(pen, point(first), point(second), to),
        }
        pen = to;
    }
    sums.for_each_pixel(|at, cover| covers[at] = (cover * 255.0 + 0.5) as u8);
}

fn by_spans(path: &BezPath, rule: FillRule, area: Rect, covers: &mut [u8]) {
    let point = |point: Point| zeno::Point::new((point.x - area.x0) as f32, (point.y - area.y0) as f32);
    let command = |element: PathEl| match element {
        PathEl::MoveTo(to) => zeno::Command::MoveTo(point(to)),
        PathEl::LineTo(to) => zeno::Command::LineTo(point(to)),
        PathEl::QuadTo(by, to) => zeno::Command::QuadTo(point(by), point(to)),
        PathEl::CurveTo(first, second, to) => zeno::Command::CurveTo(point(first), point(second), point(to)),
        PathEl::ClosePath => zeno::Command::Close,
    };
    let commands: Vec<zeno::Command> = path.iter().map(command).collect();
    let rule = if rule == FillRule::EvenOdd { zeno::Fill::EvenOdd } else { zeno::Fill::NonZero };
    zeno::Mask::new(&commands).style(rule).size(area.width() as u32, area.height() as u32).render_into(covers, None);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_agree_on_open_and_closed_contours_that_touch_the_sides() {
        let (mut random, area) = (fastrand::Rng::with_seed(1), Rect::new(-3.0, 7.0, 13.0, 19.0));
        for _ in 0..5000 {
            let mut path = BezPath::new();
            for _ in 0..random.u8(..3) {
                let mut along = |from: f64, to: f64| (from - 4.0 + random.f64() * (to - from + 8.0)).clamp(from, to);
                let [start, corners @ ..] = [(); 4].map(|()| (along(area.x0, area.x1), along(area.y0, area.y1)));
                path.move_to(start);
                corners.into_iter().for_each(|corner| path.line_to(corner));
                path.extend(random.bool().then_some(PathEl::ClosePath));
            }
            let [mut summed, mut spanned] = [[0; 16 * 12]; 2];
            by_sums(&path, area, &mut summed);
            by_spans(&path, FillRule::NonZero, area, &mut spanned);
            assert!(summed.iter().zip(spanned).all(|(one, other)| one.abs_diff(other) <= 8), "{}", path.to_svg());
        }
    }
}
