//! Sets lines of text in columns, in the bundled font and in those that are installed.

pub mod font;
mod line;
mod shaped;
mod system_fonts;

pub use self::line::{Typesetter, has_right_to_left};
pub use self::system_fonts::SystemFont;
