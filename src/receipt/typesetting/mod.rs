//! The one typesetter. `order` shapes and orders a whole line, and `word` draws each of its letters and words, in the
//! bundled font or in one that is installed.

mod fallback;
pub mod font;
mod order;
mod shaped;
mod system_fonts;
mod word;

pub use self::order::has_right_to_left;
pub(super) use self::order::{arrange, starts_right_to_left};
pub use self::system_fonts::SystemFont;
pub(super) use self::word::{Overhang, WordDrawer, overhang};
