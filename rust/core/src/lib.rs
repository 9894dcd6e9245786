//! Exact pattern counting in graphs.
//!
//! Data flows one way, and each module uses only those before it: [`sets`], [`graph`],
//! [`pattern`], [`plan`], [`join`], [`candidates`], [`search`]. A [`Choice`] picks between the two
//! exact engines, and [`estimate`] samples what neither can count. [`cube`] serves clusters.
//!
//! ```
//! use subcount_core::graph::{Graph, Input};
//! use subcount_core::pattern::{Kind, Pattern, Query};
//! use subcount_core::{Control, Rows, join};
//!
//! // A triangle with a tail, and how many paths of three nodes have each node in the middle.
//! let graph = Graph::new(Input::undirected(4, &[0, 1, 2, 2], &[1, 2, 0, 3]))?;
//! let path = Pattern::undirected(3, &[(0, 1), (1, 2)])?;
//! let query = Query::new(path, vec![1], Kind::Subgraphs)?;
//! let counts = join::count(&graph, &[query], Rows::Nodes, &Control::default())?;
//! assert_eq!(counts.columns[0], join::Column::Narrow(vec![1, 1, 3, 0]));
//! # Ok::<(), subcount_core::Error>(())
//! ```

pub mod candidates;
mod control;
pub mod cube;
mod engine;
mod error;
pub mod estimate;
pub mod graph;
pub mod join;
pub mod pattern;
pub mod plan;
pub mod search;
pub mod sets;
mod team;
pub mod text;

pub use control::{Control, Part, Work};
pub use engine::{Choice, Engine};
pub use error::{Error, Result};
pub use join::Rows;
pub use team::STACK_BYTES;
