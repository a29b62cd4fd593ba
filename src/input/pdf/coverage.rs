//! How much of each dot a path covers.

use hayro::hayro_interpret::FillRule;
use hayro::kurbo::{BezPath, PathEl, Point, Rect};

/// `covers` has a zero for each dot of `area`, which lies on whole dots.
pub fn fill(path: &BezPath, rule: FillRule, area: Rect, covers: &mut [u8]) {
    if covers.is_empty() {
        return;
    }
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
