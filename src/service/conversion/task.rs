//! The settings that a job prints with.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::input::Format;
use crate::model::Model;
use crate::options::{Cut, Moment, Pairs, Settings, Trim};
use crate::render::Label;
use crate::service::config::Config;
use crate::service::record::{Content, Protocol, Record};
use crate::units::Millimetres;

/// Two such bands of the widest head fit a printer's buffer together.
const RECALLABLE_BAND_ROWS: usize = 24;

/// What a job's settings depend on, beside the model. The child gets it on its standard input.
#[derive(Deserialize, Serialize)]
pub struct Task {
    defaults: Pairs,
    is_serial: bool,
    allows_drawer: bool,
    pub job: Record,
    pub document: PathBuf,
}

impl Task {
    pub fn new(config: &Config, job: &Record, document: PathBuf) -> Self {
        let defaults = config.defaults.clone();
        let job = job.clone();
        Self { defaults, is_serial: config.device.is_slow(), allows_drawer: config.allows_drawer, job, document }
    }

    /// `None` for the test page, which has no document.
    pub fn label(&self) -> Option<Label> {
        let job = &self.job;
        // Whoever sends a raw job by IPP can be asked for a password, and is trusted with all that it can do.
        let may_open_drawer = !job.is_reprint && (self.allows_drawer || job.protocol == Protocol::Ipp);
        Some(match job.content {
            Some(Content::TestPage) => return None,
            Some(Content::Raw) if may_open_drawer => Label::Raw,
            Some(Content::Raw) => Label::RawWithoutDrawer,
            Some(Content::Text) => Label::Document(Some(Format::Text)),
            Some(Content::EscPos) => Label::Document(Some(Format::EscPos)),
            Some(Content::Document | Content::Cut) | None => Label::Document(None),
        })
    }

    pub fn settings(&self, model: &Model) -> Settings {
        let job = &self.job;
        // The options were checked when the job was accepted.
        let mut settings = Settings::resolve(model, &[&self.defaults, &job.options]).0.for_link(self.is_serial);
        settings.may_open_drawer = self.allows_drawer && !job.is_reprint;
        let continues = job.piece.as_ref().is_some_and(|piece| !piece.is_first);
        if job.is_reprint || job.is_paperless || continues {
            settings.drawer = Moment::None;
            settings.buzzer = Moment::None;
        }
        if job.is_paperless || job.piece.is_some() {
            settings.pages.copies = 1;
        }
        if let Some(piece) = job.piece.as_ref().filter(|_| job.content != Some(Content::Cut)) {
            let top = piece.is_first && matches!(settings.trim, Trim::Both | Trim::Top);
            let bottom = piece.is_last && matches!(settings.trim, Trim::Both | Trim::Bottom);
            settings.trim =
                [[Trim::None, Trim::Bottom], [Trim::Top, Trim::Both]][usize::from(top)][usize::from(bottom)];
            settings.cut = Cut::None;
            settings.feed_after = Some(Millimetres::ZERO);
        }
        if job.gives_up {
            // A band that has been begun has to be finished, also when the job has failed meanwhile.
            let model = &mut settings.model;
            let heights = model.raster.iter_mut().map(|it| &mut it.max_rows);
            for rows in heights.chain(model.graphics.iter_mut().map(|it| &mut it.max_rows)) {
                *rows = RECALLABLE_BAND_ROWS.min(*rows);
            }
        }
        settings
    }
}
