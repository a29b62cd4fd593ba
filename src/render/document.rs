//! A document as a front hands it over: its bytes, and what its sender has said of them.

use std::io::Read;

use crate::input::Format;
use crate::report::Warnings;

/// What the sender has said of a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    /// It is to be drawn, and may have a declared format.
    Document(Option<Format>),
    /// It is in the printer's own language, and is to be sent unchanged.
    Raw,
    /// The same, from someone who may not open the drawer.
    RawWithoutDrawer,
    /// Nothing. It is drawn unless it suits the printer better as it is.
    Unknown,
    /// It is to be drawn, unless it is what Tillroll has drawn already.
    DocumentOrRendered(Option<Format>),
}

pub struct Document {
    pub(super) content: Content,
    pub(super) warnings: Warnings,
}

pub(super) enum Content {
    File(Box<dyn Read>, Label),
    TestPage,
}

impl Document {
    pub fn new(file: impl Read + 'static, label: Label, warnings: &Warnings) -> Self {
        Self { content: Content::File(Box::new(file), label), warnings: warnings.clone() }
    }

    pub fn test_page(warnings: &Warnings) -> Self {
        Self { content: Content::TestPage, warnings: warnings.clone() }
    }
}
