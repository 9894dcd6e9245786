//! The prices by which plans are compared, in rough nanoseconds. They come from profiles of the
//! kernels on graphs that fit the second-level cache; only their ratios matter much.

/// Starting a step, whatever the length of its lists.
pub const STEP: f64 = 35.0;
/// One turn of a loop, up to the first step of its body.
pub const TURN: f64 = 25.0;
/// Looking up a row, and mispredicting its end.
pub const ROW: f64 = 14.0;
/// The same for a row of bits, whose end is known.
pub const BIT_ROW: f64 = 7.0;
/// Weighing a candidate, or adding its share to a table.
pub const CANDIDATE: f64 = 2.5;
/// The share of its cost that is left to a sum whose candidates a pull has weighed already.
pub const FUSED: f64 = 0.5;
/// An entry of a row, for each kernel.
pub const PUSH: f64 = 2.0;
pub const PULL: f64 = 1.1;
pub const POPCOUNT: f64 = 0.1;
/// What an entry costs besides when a table of arcs is read or written at it.
pub const ARC: f64 = 2.5;
/// An entry that is read to narrow a set or to build an index.
pub const FILTER: f64 = 1.0;
/// An entry of an index that is built by reversing another.
pub const REVERSE: f64 = 7.0;

/// A table over all nodes is this many times slower than a small one in a huge graph, and half way
/// there at that many nodes.
pub const FARTHEST: f64 = 4.0;
pub const CACHED_NODES: f64 = 60_000.0;

/// The planner's own work: solving one task, and sampling one shape.
pub const SOLVE: f64 = 8_000.0;
pub const SAMPLE: f64 = 25_000.0;
/// Planning one more term of a formula.
pub const TERM: f64 = 1_000_000.0;
