//! Redraws a barcode whose bars fall between dots.
//!
//! Rounding each edge to the nearest dot is good enough when the narrowest bar is several dots wide. When it is
//! about two, one dot more or less turns a bar into another. The bars are then measured from the greys at their
//! edges and drawn again with a whole number of dots to the module, a little wider or narrower than they were.

use std::ops::Range;

use crate::rows::simd;

/// Fewer edges than this are a table or a pattern. The shortest common symbol, EAN-8, has 44.
const FEWEST_EDGES: usize = 36;
/// A gap of this many dots ends a symbol: no space is wider than four modules, and quiet zones are wider.
const QUIET_DOTS: f32 = 13.5;
/// The blank modules to leave on each side of a symbol that grows.
const QUIET_MODULES: usize = 6;
/// Scanners read a bar and its space together, and misread when that is half a module out.
const TOLERANCE_MODULES: f32 = 0.33;

#[derive(Default)]
pub struct Bars {
    symbols: Vec<Symbol>,
    /// The row in which `symbols` were looked for.
    examined: Vec<u8>,
}

struct Symbol {
    /// Where it was, and its ink there.
    place: Range<usize>,
    ink: Vec<u8>,
    /// Where it goes, and its new ink.
    start: usize,
    redrawn: Vec<u8>,
}

impl Bars {
    /// Redraws in `out` the barcodes of `row`. `below` are the next row and one several further down.
    pub fn mend(&mut self, row: &[u8], below: [&[u8]; 2], out: &mut [u8]) {
        self.symbols.retain(|symbol| row[symbol.place.clone()] == symbol.ink);
        // The top row of a symbol may be paler than the rest, so it is the next that is measured.
        if self.symbols.is_empty() && self.examined != below[0] && runs_on(below) {
            below[0].clone_into(&mut self.examined);
            self.symbols = find(below);
        }
        for symbol in &self.symbols {
            out[symbol.place.clone()].fill(0);
            out[symbol.start..][..symbol.redrawn.len()].copy_from_slice(&symbol.redrawn);
        }
    }
}

/// A quick test that some stretch with grey edges is the same in both rows, and that the rows share enough changes.
fn runs_on([upper, lower]: [&[u8]; 2]) -> bool {
    let pairs = upper.as_chunks::<32>().0.iter().zip(lower.as_chunks::<32>().0);
    pairs.into_iter().any(|(upper, lower)| upper == lower && *upper != [0; 32] && simd::has_grey(upper))
        && simd::shared_changes(upper, lower) + 2 >= FEWEST_EDGES
}

fn find([row, lower]: [&[u8]; 2]) -> Vec<Symbol> {
    if !may_hold_symbol([row, lower]) {
        return Vec::new();
    }
    let edges = edges(row);
    let bars = edges.as_chunks::<2>().0;
    let mut symbols: Vec<Symbol> = Vec::new();
    let mut seen = 0;
    for group in bars.chunk_by(|left, right| right[0] - left[1] < QUIET_DOTS) {
        let before = if seen == 0 { 0 } else { bars[seen - 1][1].ceil() as usize };
        seen += group.len();
        let after = bars.get(seen).map_or(row.len(), |next| next[0] as usize);
        let taken = symbols.last().map_or(0, |symbol| symbol.start + symbol.redrawn.len());
        let symbol = redraw(group.as_flattened(), row, before.max(taken)..after);
        symbols.extend(symbol.filter(|symbol| lower[symbol.place.clone()] == symbol.ink));
    }
    symbols
}

/// Whether a stretch that is the same in both rows changes often enough.
fn may_hold_symbol([row, lower]: [&[u8]; 2]) -> bool {
    let mut changes = 0;
    row.iter().zip(&row[1..]).zip(lower).any(|((here, next), below)| {
        changes = (changes + usize::from(here != next)) * usize::from(here == below);
        changes + 2 >= FEWEST_EDGES
    })
}

/// Where ink starts and stops, to a fraction of a dot.
fn edges(row: &[u8]) -> Vec<f32> {
    let full = row.iter().copied().max().unwrap_or(0).max(1);
    let is_inked = |ink: &u8| *ink >= full.div_ceil(2);
    let cover = |x: Option<usize>| x.and_then(|x| row.get(x)).map_or(0.0, |ink| f32::from(*ink) / f32::from(full));
    (0..=row.len())
        .filter(|x| row.get(x.wrapping_sub(1)).is_some_and(is_inked) != row.get(*x).is_some_and(is_inked))
        .filter_map(|x| {
            let before = cover(x.checked_sub(1));
            let here = cover(Some(x));
            // An edge greys the dot that it crosses. Ink is kept, so the two dots tell where in it the edge lies.
            match (before >= 0.5, here >= 0.5) {
                (false, true) if here < 1.0 && cover(Some(x + 1)) >= 0.5 => Some(x as f32 + 1.0 - here - before),
                (false, true) => Some(x as f32 - before + (1.0 - here) * f32::from(before == 0.0)),
                (true, false) if before < 1.0 && cover(x.checked_sub(2)) >= 0.5 => Some(x as f32 - 1.0 + before + here),
                (true, false) => Some(x as f32 + here - (1.0 - before) * f32::from(here == 0.0)),
                _ => None,
            }
        })
        .collect()
}

fn redraw(edges: &[f32], row: &[u8], room: Range<usize>) -> Option<Symbol> {
    if edges.len() < FEWEST_EDGES {
        return None;
    }
    let (first, last) = (edges[0], edges[edges.len() - 1]);
    let widths = in_modules(edges)?;
    let modules: usize = widths.iter().sum();
    let module = (last - first) / modules as f32;
    let rounded_error = |index: usize| {
        let pitch = edges[index + 2].round() - edges[index].round();
        (pitch / module - (widths[index] + widths[index + 1]) as f32).abs()
    };
    if (0..edges.len() - 2).all(|index| rounded_error(index) < TOLERANCE_MODULES) {
        return None;
    }
    // Beyond the head the paper's margin is quiet.
    let sides = [room.start > 0, room.end < row.len()].map(|crowded| usize::from(crowded) * QUIET_MODULES);
    let fits = |dots: &usize| (modules + sides[0] + sides[1]) * dots <= room.len();
    let dots = [module.round().max(2.0) as usize, module as usize].into_iter().filter(|dots| *dots > 0).find(fits)?;
    let length = modules * dots;
    let centred = ((first + last - length as f32) / 2.0).max(0.0) as usize;
    let start = centred.clamp(room.start + sides[0] * dots, room.end - sides[1] * dots - length);
    let bars = widths.iter().zip([255, 0].into_iter().cycle());
    let redrawn = bars.flat_map(|(width, ink)| std::iter::repeat_n(ink, width * dots)).collect();
    let place = (first as usize).saturating_sub(1)..(last.ceil() as usize + 1).min(row.len());
    Some(Symbol { ink: row[place.clone()].to_vec(), place, start, redrawn })
}

/// The width of each bar and space, if all edges lie on one grid and none is more than four steps from the last.
fn in_modules(edges: &[f32]) -> Option<Vec<usize>> {
    let first = edges[0];
    let length = edges[edges.len() - 1] - edges[0];
    let fit = |modules: usize| {
        let places = || edges.iter().map(move |edge| (edge - first) / length * modules as f32);
        let misses = || places().map(|place| (place - place.round()).abs());
        if misses().any(|miss| miss > 0.4) {
            return None;
        }
        let steps: Vec<usize> = places().map(|place| place.round() as usize).collect();
        let widths: Vec<usize> = steps.windows(2).map(|pair| pair[1].saturating_sub(pair[0])).collect();
        let is_tight = misses().sum::<f32>() / (edges.len() as f32) < 0.13;
        // Evenly spaced lines are hatching.
        let is_varied = widths.contains(&1) && widths.iter().any(|width| *width > 1);
        (is_tight && is_varied && widths.iter().all(|width| (1..=4).contains(width))).then_some(widths)
    };
    // From three dots a module, rounding is safe. Below one, the bars are gone.
    ((length / 3.0) as usize..=(length / 1.05) as usize).find_map(fit)
}
