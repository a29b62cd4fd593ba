//! The stream that a reader of commands or text makes.

use anyhow::Result;

use super::Band;
use crate::rows::Action;

/// One part of a receipt. They come in the order in which they happen at the printer.
pub enum Item {
    /// A line of text, a code, a picture, a rule or a whole page.
    Band(Band),
    /// This many rows of blank paper.
    Feed(usize),
    /// A cut, a drawer pulse or a beep.
    Action(Action),
}

impl Item {
    pub fn into_band(self) -> Option<Band> {
        if let Self::Band(band) = self { Some(band) } else { None }
    }
}

/// Reads a document as a receipt, a little at a time, so that a long one is never held whole.
pub trait Reader {
    /// Reads on, and adds what that makes to `items`, which may be nothing. False once the document has ended.
    fn read(&mut self, items: &mut Vec<Item>) -> Result<bool>;

    /// Goes back to the start. The same items must then come again.
    fn rewind(&mut self);
}
