//! Decides for each flat colour whether it is paper, solid, or a tone to keep.

use std::collections::{BTreeMap, BTreeSet};

use super::areas::Area;
use super::marks::{DISTINCT, Kind, Mark};
use crate::rows::TINT;

/// The most that a blend, or an unevenly lit page, may spread, and the least that a shaded drawing does.
const MOST_UNEVEN: f32 = 45.0;
const SHADED: f32 = 15.0;
/// A colour that a program has drawn spreads no more than this, and no photograph as little.
const PLAIN: f32 = 1.0;
/// The dots of thin marks that make an area a ground: a small letter, or a word or two on a blend.
const A_LETTER: usize = 12;
const SOME_WORDS: usize = 200;
/// The inside of a letter has fewer dots.
const A_COUNTER: usize = 400;
/// In dots: no stroke of a letter is broader.
const STROKE: usize = 48;
/// Ink up to this is a shade of the page rather than a colour, and from `DARK` on it is as good as black.
const PALE: u8 = 48;
const DARK: u8 = 200;
/// The least contrast that makes a shape.
const FAINTEST: u8 = 24;

/// The levels of the grounds that became paper on this page, so that an empty row of a table follows the others.
#[derive(Default)]
pub struct Tints(BTreeSet<u8>);

/// What lies on and round an area.
#[derive(Clone, Default)]
struct Neighbours {
    /// The weight of what is lighter on it, and of what is darker.
    votes: [usize; 2],
    /// The dots of darker marks that run over its edge.
    crossing: usize,
    beside_photograph: usize,
    /// The length of its edge with each other area.
    edges: BTreeMap<usize, usize>,
    /// The areas of its colour that only a thin mark parts from it.
    kin: BTreeSet<usize>,
    holds_card: bool,
}

pub fn decide(areas: &mut [Area], marks: &[Mark], tints: &mut Tints) {
    let neighbours = neighbours(areas, marks);
    let mut largest_first: Vec<usize> = (0..areas.len()).collect();
    largest_first.sort_by_key(|index| std::cmp::Reverse(areas[*index].bounds.size()));
    let mut is_settled = vec![false; areas.len()];
    for (index, area) in areas.iter_mut().enumerate() {
        // On a plain panel, words that start further down are worth a change. In a picture nothing is.
        let earlier = area.earlier_verdict.filter(|verdict| verdict.is_some() || area.unevenness > PLAIN);
        area.verdict = earlier.unwrap_or_else(|| as_ground(area, &neighbours[index]));
        is_settled[index] =
            earlier.is_some() || area.verdict.is_some() || neighbours[index].beside_photograph * 2 > area.perimeter;
        if area.verdict == Some(0) && area.is_even && area.level <= 2 * PALE {
            tints.0.insert(area.level);
        }
    }
    for index in largest_first {
        let area = &areas[index];
        let neighbours = &neighbours[index];
        let enclosing = neighbours.edges.iter().filter(|(other, _)| areas[**other].bounds.encloses(&area.bounds));
        let behind = enclosing.max_by_key(|(_, length)| **length).map(|(other, _)| &areas[*other]);
        let kin = neighbours.kin.iter().filter(|kin| is_settled[**kin]).map(|kin| &areas[*kin]);
        // A blend has some of every level, and is not the same colour for touching one of them.
        let kin =
            kin.filter(|kin| area.is_even || kin.level.abs_diff(area.level) < DISTINCT && area.dots < kin.dots / 4);
        let kin = kin.max_by_key(|kin| kin.dots);
        areas[index].verdict = match kin {
            Some(kin)
                if !is_settled[index]
                    || kin.bounds.encloses(&area.bounds) && kin.verdict.is_some() && area.dots < A_COUNTER =>
            {
                kin.verdict
            }
            _ if is_settled[index] => continue,
            _ => as_mark(area, behind, tints),
        };
        is_settled[index] = true;
    }
}

fn neighbours(areas: &[Area], marks: &[Mark]) -> Vec<Neighbours> {
    let mut all = vec![Neighbours::default(); areas.len()];
    for mark in marks {
        let neighbours = &mut all[usize::from(mark.area)];
        neighbours.kin.extend(mark.kin.map(usize::from));
        match mark.kind {
            Kind::Thin { is_inside: true } => {
                neighbours.votes[usize::from(mark.is_darker)] += usize::from(mark.cover >= 128)
            }
            Kind::Thin { is_inside: false } => neighbours.crossing += usize::from(mark.is_darker && mark.cover >= 128),
            Kind::Edge(other) => *neighbours.edges.entry(other.into()).or_default() += 1,
            Kind::Photograph => neighbours.beside_photograph += 1,
        }
    }
    let has_text: Vec<bool> = all.iter().map(|neighbours| neighbours.votes[1] >= SOME_WORDS).collect();
    for (area, neighbours) in areas.iter().zip(&mut all) {
        for (index, length) in neighbours.edges.iter().filter(|(other, _)| area.bounds.encloses(&areas[**other].bounds))
        {
            let inner = &areas[*index];
            match inner.level < area.level && has_text[*index] {
                true => neighbours.holds_card = true,
                false => neighbours.votes[usize::from(inner.level > area.level)] += length,
            }
        }
    }
    all
}

fn is_paper(area: &Area) -> bool {
    f32::from(area.level) + 2.0 * area.unevenness <= f32::from(TINT)
}

/// The verdict on an area that has something on it.
fn as_ground(area: &Area, neighbours: &Neighbours) -> Option<u8> {
    let [lighter, darker] = neighbours.votes;
    let is_even = area.is_even;
    let carries_marks = match lighter.max(darker) {
        votes if is_even => votes >= A_LETTER,
        votes => {
            // A page or a band fills its place. The calm parts of a photograph wind between the others.
            let is_sheet = area.unevenness <= MOST_UNEVEN && area.dots * 2 > area.bounds.size();
            // A shaded drawing has highlights as well as shadows, and much ink to lose. Words are all of one kind.
            let majority = if area.level > 2 * PALE && area.unevenness > SHADED { 10 } else { 3 };
            is_sheet && votes >= SOME_WORDS.max(area.dots / 100).max(majority * lighter.min(darker))
        }
    };
    // A watermark, or a cell whose text touches its rules.
    let is_crossed = is_even && lighter < A_LETTER && area.level <= 2 * PALE && neighbours.crossing >= 3 * A_LETTER;
    match () {
        _ if is_paper(area) => (darker > 0 || area.is_box).then_some(0),
        _ if neighbours.beside_photograph * 2 > area.perimeter => None,
        _ if is_crossed => Some(0),
        _ if !is_even && neighbours.beside_photograph * 8 > area.perimeter => None,
        _ if carries_marks => Some(255 * u8::from(lighter > darker)),
        _ => (is_even && neighbours.holds_card).then_some(255 * u8::from(area.level >= 128)),
    }
}

/// The verdict on an area with nothing on it.
fn as_mark(area: &Area, behind: Option<&Area>, tints: &Tints) -> Option<u8> {
    let is_stroke = 2 * area.dots <= STROKE * area.perimeter;
    let is_rectangle = area.is_box && area.dots * 100 >= area.bounds.size() * 99;
    let (across, down) = (area.bounds.across.len(), area.bounds.down.len());
    let is_patch = match area.level <= PALE {
        true => !is_stroke || (area.is_box && across.max(down) > 4 * STROKE),
        false => is_rectangle && across.min(down) > STROKE && area.level < DARK,
    };
    let [light, dark] = area.range;
    let is_darker = area.level.abs_diff(light) > area.level.abs_diff(dark);
    // Unlike a ripple of JPEG beside a letter.
    let stands_out = |behind: &Area| behind.level.abs_diff(area.level) >= (dark - light) / 2;
    match behind {
        // White letters on a ground that has become paper must not go with it.
        Some(Area { verdict: Some(0), level, .. }) if is_paper(area) => {
            Some(255 * u8::from(is_stroke && *level >= 2 * DISTINCT))
        }
        _ if is_paper(area) => Some(0),
        _ if !area.is_even || dark - light < FAINTEST => None,
        _ if is_patch => tints.0.range(area.level.saturating_sub(1)..=area.level.saturating_add(1)).next().map(|_| 0),
        Some(behind) if behind.verdict.is_none() && area.dots < A_COUNTER => None,
        Some(behind @ Area { verdict: Some(ground), .. }) if stands_out(behind) => Some(!ground),
        _ => Some(255 * u8::from(is_darker)),
    }
}
