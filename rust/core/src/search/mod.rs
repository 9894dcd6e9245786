//! Backtracking for large or selective patterns, in the [candidate space](crate::candidates).
//!
//! The method is that of CSCE (Cao et al., ICDE 2024). To list matches, [`order`] plans a
//! pipelined join and a [`cursor`] runs it. To count them, a [`counter`] uses the same independence
//! of candidates as it arises: whenever the rest of the pattern falls apart into [`regions`], their
//! counts are multiplied, and kept for the next time. [`leaves`] are counted by formula.
//!
//! With the centre `c` of `a-b-c-d-e` bound and five different labels, `a-b` and `d-e` are two
//! regions. Three matches of one and four of the other make twelve, and none is visited.

mod anchors;
mod bits;
mod cache;
mod count;
mod counter;
mod cursor;
mod leaves;
mod matches;
mod natural;
mod order;
mod partial;
mod regions;
mod rivals;
mod table;

pub use count::{Search, count, total_within};
pub use matches::{Batches, Request, found_in, matches};
pub use table::Table;
