//! Refusing a result that would not fit in memory, before the system kills the process for it.

use crate::{Control, Error, Result};

/// A result of fewer bytes is not worth asking the system about.
pub const SMALL: f64 = 32e6;

/// The most memory that a row takes on its way to the caller: each number is held about twice.
pub fn row_bytes<C>(arity: usize, columns: usize) -> f64 {
    2.0 * (arity * size_of::<u64>() + columns * size_of::<C>()) as f64
}

pub fn check<C>(rows: f64, arity: usize, columns: usize, control: &Control) -> Result<()> {
    let bytes = rows * row_bytes::<C>(arity, columns);
    if bytes <= SMALL || bytes <= control.memory() {
        return Ok(());
    }
    Err(Error::Limit(format!(
        "the result would have about {rows:.2e} rows and need {:.1} GB, but {:.1} GB of memory is \
         free; pass only= with the rows that you need",
        bytes / 1e9,
        control.memory() / 1e9,
    )))
}
