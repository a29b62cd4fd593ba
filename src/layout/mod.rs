//! Lays pages on the roll: in what order, how large, where across it, and with how much blank paper.

mod column;
mod footer;
mod gaps;
mod number_up;
mod pages;
mod placement;
mod plan;
mod proof;
mod sequence;
mod squeeze;
mod strips;

pub use footer::FooterGap;
pub use gaps::Gaps;
pub use number_up::NumberUp;
pub use pages::{Placing, place};
pub use placement::Roll;
pub use sequence::{Sheet, is_chosen, order, runs_backwards, sheets};
