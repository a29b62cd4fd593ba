//! Tells cupsd how the printer is.

use crate::delivery::Report;
use crate::delivery::reasons::{self, LOW_LEVEL};
use crate::model::Condition;
use crate::system::logging;

#[derive(Default)]
pub struct StateLines {
    /// `None` until this job has cleared what an earlier one left.
    raised: Option<Vec<&'static str>>,
    sentence: Option<String>,
    paper_level: Option<i32>,
}

impl StateLines {
    pub fn update(&mut self, report: &Report) {
        if self.raised.is_some() || report.is_telling() {
            self.tell(report);
        }
    }

    pub fn tell(&mut self, report: &Report) {
        let keywords = report.keywords();
        let all = || Condition::ALL.map(reasons::keyword).into_iter().chain([reasons::CONNECTING]).collect();
        let is_new = |keyword: &&str| self.raised.as_ref().is_none_or(|raised| !raised.contains(keyword));
        let added: Vec<&str> = keywords.iter().copied().filter(is_new).collect();
        let mut cleared = self.raised.replace(keywords.clone()).unwrap_or_else(all);
        cleared.retain(|keyword| !keywords.contains(keyword));
        for (sign, keywords) in [('+', added), ('-', cleared)] {
            keywords.iter().for_each(|keyword| logging::write(&format!("STATE: {sign}{keyword}\n")));
        }
        let sentence = report.sentence();
        if sentence != self.sentence {
            log::info!("{}", report.summary());
            self.sentence = sentence;
        }
        let level = report.paper_level();
        if self.paper_level.replace(level) != Some(level) {
            logging::write(&format!(
                "ATTR: marker-names=Paper marker-types=other marker-colors=none marker-low-levels={LOW_LEVEL} \
                 marker-high-levels=100 marker-levels={level}\n"
            ));
        }
    }
}
