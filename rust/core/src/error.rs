//! Everything that can go wrong in the core.

/// A failure, with a message fit for the user.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The graph, or a node asked of it, is malformed.
    #[error("{0}")]
    Graph(String),
    /// The pattern or its anchor is malformed, or does not suit the graph.
    #[error("{0}")]
    Pattern(String),
    /// The request is past a stated limit, or past what the machine has.
    #[error("{0}")]
    Limit(String),
    /// [`Control::stop`](crate::Control::stop) was called.
    #[error("the work was stopped")]
    Stopped,
}

pub type Result<T> = std::result::Result<T, Error>;
