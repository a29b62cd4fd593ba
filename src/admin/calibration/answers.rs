//! What the owner has said about the slip.

use crate::units::Millimetres;
use std::collections::BTreeSet;

use anyhow::{Context, Result, bail, ensure};

use super::probes::{Figures, PROBE_FEED, Plan, Probe, TONES};

/// The answer that leaves a fact as it is.
const UNSURE: &str = "?";
const FEED_TOLERANCE: Millimetres = Millimetres(2.0);

#[derive(Default)]
pub struct Answers {
    pub given: BTreeSet<Probe>,
    pub figures: Figures,
    pub dots: Option<usize>,
    /// Within: the steps of `ESC J` to a dot, if that is a whole number.
    pub feed: Option<Option<usize>>,
    /// As in [`Plan::placings`].
    pub placings: Option<[bool; 3]>,
    /// The percentage of dots that looks half dark.
    pub half_tone: Option<u8>,
    pub density: Option<u8>,
    pub was_cut: Option<bool>,
    /// Which list the slip ends in, and how many millimetres before its end.
    pub ending: Option<(usize, u8)>,
}

impl Answers {
    pub fn take(&mut self, probe: Probe, text: &str, plan: &Plan) -> Result<()> {
        let text = text.trim().to_ascii_uppercase();
        if text != UNSURE || probe == Probe::Figures {
            self.read(probe, &text, plan)?;
        }
        self.given.insert(probe);
        Ok(())
    }

    fn read(&mut self, probe: Probe, text: &str, plan: &Plan) -> Result<()> {
        match probe {
            Probe::Figures => {
                let [raster, off, on, graphics] = letters(text)?;
                ensure!(
                    raster || off || on || graphics,
                    "no ESC/POS image command has worked on this printer: check its model, emulation and baud rate"
                );
                self.figures = Figures { raster, column: [off, on], graphics };
            }
            Probe::Width => {
                let dots = text.parse().ok().filter(|dots| (200..=1016).contains(dots));
                self.dots = Some(dots.context("give a number from the slip, such as 576")?);
            }
            Probe::Feed => self.feed = Some(feed_steps(text, &self.figures)?),
            Probe::Placing => self.placings = Some(letters(text)?),
            Probe::Tone => self.half_tone = Some(*one_of(text, &TONES)?),
            Probe::Density => {
                self.density = Some(one_of(text, plan.model.density.as_ref().map_or(&[][..], |scale| &scale.steps))?.0)
            }
            Probe::Cut => {
                self.was_cut = Some(match text {
                    "Y" | "YES" => true,
                    "N" | "NO" => false,
                    _ => bail!("answer yes or no"),
                })
            }
            Probe::Blade => {
                let lists = &[0, 1][..1 + usize::from(plan.cuts()[1].is_some())];
                let entry = text.split_at_checked(1).and_then(|(letter, number)| {
                    Some((*one_of(letter, lists).ok()?, number.trim().parse().ok().filter(|number| *number <= 60)?))
                });
                self.ending = Some(entry.context("give an entry from the slip, such as A15")?);
            }
        }
        Ok(())
    }
}

/// Which of the first `N` letters are named.
fn letters<const N: usize>(text: &str) -> Result<[bool; N]> {
    let mut named = [false; N];
    let last = char::from(b'A' + N as u8 - 1);
    let help = || format!("give letters from A to {last}, or none");
    ensure!(!text.is_empty(), help());
    for letter in text.bytes().filter(|byte| text != "NONE" && !b" ,+".contains(byte)) {
        *named.get_mut(usize::from(letter.wrapping_sub(b'A'))).with_context(help)? = true;
    }
    Ok(named)
}

fn one_of<'a, T>(letter: &str, choices: &'a [T]) -> Result<&'a T> {
    let chosen = (b'A'..=b'Z').zip(choices).find(|(own, _)| letter.as_bytes() == [*own]);
    chosen.map(|(_, choice)| choice).context("give one letter from the slip")
}

fn feed_steps(text: &str, figures: &Figures) -> Result<Option<usize>> {
    let millimetres: Option<f64> = text.trim_end_matches("MM").trim().replace(',', ".").parse().ok();
    let millimetres = millimetres.filter(|it| (0.0..=100.0).contains(it)).context("give a number, such as 20 or 0")?;
    let right = PROBE_FEED - FEED_TOLERANCE..=PROBE_FEED + FEED_TOLERANCE;
    let steps = [1, 2, 4].into_iter().find(|steps| right.contains(&Millimetres(millimetres * *steps as f64)));
    ensure!(
        steps.is_some() || figures.raster || figures.graphics,
        "its only image command needs a feed of 20, 10 or 5 mm here: measure again"
    );
    Ok(steps)
}
