//! Chooses a system font for what the bundled one lacks.

use std::cell::RefCell;
use std::collections::HashMap;

use super::font::visible;
use super::shaped;
use super::system_fonts::SystemFont;

const MOST_REMEMBERED: usize = 8192;

thread_local! {
    /// A line is measured when it is read and drawn later, and both must find the same fonts.
    static CHOSEN: RefCell<Chosen> = RefCell::default();
}

#[derive(Default)]
struct Chosen {
    fonts: Vec<SystemFont>,
    /// The place in `fonts` for each cluster that has been asked for.
    found: HashMap<String, Option<usize>>,
}

/// `None` if no font has `cluster`.
pub fn font_for(cluster: &str) -> Option<SystemFont> {
    CHOSEN.with_borrow_mut(|chosen| {
        let place = match chosen.found.get(cluster) {
            Some(place) => *place,
            None => chosen.find(cluster),
        };
        Some(chosen.fonts[place?].clone())
    })
}

impl Chosen {
    fn find(&mut self, cluster: &str) -> Option<usize> {
        let needed: String = visible(cluster).collect();
        let sample = sample_with_marks(&needed);
        let keeps_marks = |font: &SystemFont| sample.is_none_or(|sample| shaped::stacks_marks(font, sample));
        let known = self.fonts.iter().position(|font| font.covers(&needed) && keeps_marks(font));
        let place = known.or_else(|| {
            let font = SystemFont::all_covering(&needed).find(keeps_marks).or_else(|| SystemFont::covering(&needed))?;
            self.fonts.iter().position(|known| *known == font).or_else(|| {
                self.fonts.push(font);
                Some(self.fonts.len() - 1)
            })
        });
        if self.found.len() == MOST_REMEMBERED {
            self.found.clear();
        }
        self.found.insert(cluster.to_owned(), place);
        place
    }
}

/// A letter with a vowel and a tone on it, for the scripts that have typewriter fonts in which such marks get lost.
pub fn sample_with_marks(cluster: &str) -> Option<&'static str> {
    match cluster.chars().next()? {
        '\u{E00}'..='\u{E7F}' => Some("ที่"),
        '\u{E80}'..='\u{EFF}' => Some("ທີ່"),
        _ => None,
    }
}
