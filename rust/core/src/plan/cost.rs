//! The prices by which plans are compared, in rough nanoseconds. They come from profiles of the
//! kernels on graphs that fit the second-level cache; only their ratios matter much.

/// Starting a step, whatever the length of its lists.
pub const STEP: f64 = 20.0;
/// One turn of a loop, up to the first step of its body.
pub const TURN: f64 = 15.0;
/// Looking up a row, and mispredicting its end.
pub const ROW: f64 = 10.0;
/// Weighing a candidate, or adding its share to a table.
pub const CANDIDATE: f64 = 2.0;
/// An entry of a row, for each kernel.
pub const PUSH: f64 = 1.8;
pub const PULL: f64 = 0.9;
pub const POPCOUNT: f64 = 0.1;
/// What an entry costs besides when a table of arcs is read or written at it.
pub const ARC: f64 = 2.5;
/// An entry that is read to narrow a set or to build an index.
pub const FILTER: f64 = 0.7;

/// The planner's own work: solving one task, and sampling one shape.
pub const SOLVE: f64 = 8_000.0;
pub const SAMPLE: f64 = 25_000.0;
/// Planning one more term of a formula.
pub const TERM: f64 = 300_000.0;
