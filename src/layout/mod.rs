//! Lays pages on the roll: in what order, how large, where across it, and with how much blank paper.

mod gaps;
mod placement;
mod sequence;

pub use gaps::Gaps;
pub use placement::Roll;
pub use sequence::{Sheet, is_chosen, mark_copies, sheets};
