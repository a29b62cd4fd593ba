//! The ruled lines of `GS ( Q` outside page mode.

use super::{Effect, Interpreter};
use crate::language::escpos::reader::number;
use crate::options::Turn;
use crate::receipt::{Band, Layer, Mark, Rect, Shape};

const MOST_UPRIGHT_RULES: usize = 64;

/// Where each stroke of a rule in this style starts, and how thick it is. The styles from 11 on are double.
pub fn strokes(style: u8) -> impl Iterator<Item = (usize, usize)> {
    let thickness = 2 * usize::from(style % 10).clamp(1, 3);
    [(0, thickness), (2 * thickness, thickness)].into_iter().take(1 + usize::from(style > 10))
}

impl Interpreter {
    /// `None` if `function` is no such rule.
    pub(super) fn rule_on_roll(&mut self, function: u8, arguments: &[u8]) -> Option<()> {
        let place =
            |at: usize| (self.modes.margin + self.along(number(&arguments[at..at + 2]))).min(self.setup.head - 1);
        match (function, arguments) {
            (50, &[_, _, _, _, feed, _, style, ..]) => {
                let x = place(0).min(place(2));
                let width = place(0).abs_diff(place(2)) + 1;
                let level = strokes(style).map(|(y, height)| Rect { x, y, width, height });
                self.clear_line();
                self.print_strokes(level.collect(), self.down(feed.into()));
            }
            (51, &[_, _, begins, _, style, ..]) => {
                let x = place(0);
                self.upright_rules.retain(|(other, _)| *other != x);
                let has_room = self.upright_rules.len() < MOST_UPRIGHT_RULES;
                self.upright_rules.extend((begins & 1 == 1 && has_room).then_some((x, style)));
            }
            _ => return None,
        }
        Some(())
    }

    /// The rules that run down the paper, for `height` rows.
    pub(super) fn upright_layer(&self, height: usize) -> Option<Layer> {
        let head = self.setup.head;
        let of_rule = |&(x, style): &(usize, u8)| {
            let whole = strokes(style).map(|(offset, width)| offset + width).max().unwrap_or(0);
            let x = x.min(head.saturating_sub(whole));
            strokes(style).map(move |(offset, width)| Rect { x: x + offset, y: 0, width, height })
        };
        (!self.upright_rules.is_empty())
            .then(|| self.layer_of(self.upright_rules.iter().flat_map(of_rule).collect(), height))
    }

    fn layer_of(&self, strokes: Vec<Rect>, height: usize) -> Layer {
        let marks = strokes.into_iter().map(|at| Mark { at, shape: Shape::Solid }).collect();
        Layer { area: Rect { x: 0, y: 0, width: self.setup.head, height }, turn: Turn::None, marks }
    }

    /// Moves the paper by at least `rows`, with `strokes` and the upright rules on it.
    pub(super) fn print_strokes(&mut self, strokes: Vec<Rect>, rows: usize) {
        let height = strokes.iter().map(|at| at.y + at.height).fold(rows, usize::max);
        let level = (!strokes.is_empty()).then(|| self.layer_of(strokes, height));
        let layers: Vec<Layer> = level.into_iter().chain(self.upright_layer(height)).collect();
        self.effects.push(match layers.is_empty() {
            true => Effect::Feed(height),
            false => Effect::Band(Band { height, layers, is_line: false }),
        });
    }
}
