//! The language of plans: what the planner writes and the join runs.
//!
//! A [`Loop`] binds one pattern node to each of its candidates in turn, and evaluates a [`Block`]
//! for the rest of the pattern. Every other step handles a whole list of candidates at once. The
//! value of a block is the weighted number of ways to match the rest; on the way, it adds each
//! data node's [`Share`] of them to tables. For the 4-cycle `a-b-c-d-a`:
//!
//! ```text
//! for each a:
//!     Narrow  b and d to the neighbours of a
//!     Spread  t[c] = the number of b next to c
//!     Sum     t[c] * t[c] over c
//! ```

use super::shape::Link;
use crate::graph::ArcId;
use crate::pattern::NodeSet;

/// How many loops enclose a loop. It names the node that the loop binds.
pub type Depth = usize;
/// A place in [`Plan::sets`](super::Plan::sets).
pub type SetId = usize;
/// A place in [`Plan::indexes`](super::Plan::indexes).
pub type IndexId = usize;
/// A table with a count for each node or arc of the graph, which lives between passes.
pub type TableId = usize;
/// A scratch table of one thread, with a count for each number in some [`Domain`].
pub type Slot = usize;

/// The slots below this hold tables that depend on the outermost node alone, such as its counts of
/// common neighbours. The first nest that needs one fills it for all the others.
pub const SHARED_SLOTS: Slot = 32;

/// How a pattern node's candidates are numbered: by their position in a set or, if `None`, by
/// their rank in the graph. Renumbering keeps the order.
pub type Domain = Option<SetId>;

/// A condition on a candidate that depends on a bound node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Limit {
    /// A symmetry rule: lower in rank than the bound node.
    Below(Depth),
    /// A symmetry rule: higher in rank than the bound node.
    Above(Depth),
    Not(Depth),
    /// Not in the bound node's row of the index.
    Outside(IndexId, Depth),
    /// The node that the caller chose for this place in the anchor.
    Pinned(Depth),
}

impl Limit {
    pub fn depth(self) -> Depth {
        let (Self::Below(depth)
        | Self::Above(depth)
        | Self::Not(depth)
        | Self::Outside(_, depth)
        | Self::Pinned(depth)) = self;
        depth
    }

    /// Whether it keeps a range of ranks, so that it is a slice of any sorted list.
    pub fn is_window(self) -> bool {
        matches!(self, Self::Below(_) | Self::Above(_) | Self::Pinned(_))
    }
}

/// A sorted set of candidates, which is computed anew whenever the loop at `depth` moves on.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Set {
    pub depth: Depth,
    pub domain: Domain,
    /// The set from an outer loop that this one narrows.
    pub within: Option<SetId>,
    /// Members lie in the bound node's row of this index. A set has this, `within` or both.
    pub row: Option<IndexId>,
    pub limits: Vec<Limit>,
}

/// Neighbour lists from one domain to another. All but the first kind are built on first use.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Index {
    Graph(Link),
    /// The rows of `parent` for the members of `sources`, which are numbered from 0.
    Zoomed {
        parent: IndexId,
        sources: SetId,
        targets: Targets,
    },
    /// The reverse of a zoomed index whose targets keep their numbers in `domain`.
    Reversed {
        of: IndexId,
        domain: Domain,
        targets: SetId,
    },
}

/// Which entries of its parent a zoomed index keeps.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Targets {
    /// The members of the set, numbered from 0.
    Renumbered(SetId),
    /// Those in a window, with the numbers that they have in the domain.
    Kept(Domain, Vec<Limit>),
}

/// A table with a count for each candidate of a pattern node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Table {
    Global(TableId),
    Local(Slot),
}

/// A table's count less a constant. Where a node has t neighbours, k twins that must differ can be
/// placed among them in t (t - 1) ... (t - k + 1) ways.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Factor {
    pub table: Table,
    pub minus: u64,
}

impl From<Table> for Factor {
    fn from(table: Table) -> Self {
        Self { table, minus: 0 }
    }
}

/// A table with a count for each arc, read in one of its two directions.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ArcTable {
    pub table: TableId,
    pub reversed: bool,
    /// An arc and its reverse always have the same count. Such a table is never reversed: it is
    /// filled on whichever arc is at hand, and the two are evened out afterwards.
    pub symmetric: bool,
}

impl ArcTable {
    /// Where the table holds the count of `arc`, given the reverse of every arc.
    #[inline(always)]
    pub fn place(self, arc: ArcId, reverses: &[ArcId]) -> usize {
        (if self.reversed { reverses[arc as usize] } else { arc }) as usize
    }

    pub fn reversed(self) -> Self {
        Self { reversed: !self.reversed && !self.symmetric, ..self }
    }
}

/// The data nodes that a pattern node may take, each weighted by the product of `factors`.
#[derive(Debug, Clone)]
pub struct Candidates {
    pub node: usize,
    pub domain: Domain,
    pub pool: Pool,
    pub limits: Vec<Limit>,
    pub factors: Vec<Factor>,
}

/// Where candidates are drawn from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pool {
    Set(SetId),
    /// Where the table is not zero.
    Reached(Slot),
    /// The same, where that table is also the only factor and meets all limits already.
    Exactly(Slot),
    /// Where the sparsest local factor is not zero; without one, the whole domain.
    Domain,
}

/// An order to add, for each candidate, the matches that use it to a table.
#[derive(Debug, Clone)]
pub struct Share {
    /// The place among the candidates' factors of one to leave out. The share is then the
    /// derivative by that factor: the weight with which its own matches are used.
    pub without: Option<usize>,
    pub times: u64,
    pub into: Sink,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Sink {
    Table(Table),
    /// The row of the result whose anchor nodes are bound at these depths.
    Tuple(Vec<Depth>),
}

/// Adds up, for each candidate of one node, the weights of the candidates next to it of another.
#[derive(Debug, Clone)]
pub struct Spread {
    pub from: Candidates,
    pub to: Candidates,
    pub kernel: Kernel,
    /// From `from` to `to` for a push, and the other way otherwise.
    pub index: IndexId,
    /// Further factors on each entry of the index.
    pub arcs: Vec<ArcTable>,
    pub into: Slot,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kernel {
    /// Each source adds its weight along its row.
    Push,
    /// Each target sums the weights along its row.
    Pull,
    /// A pull between two nodes with the same candidates and weights. Each edge is read only from
    /// its lower end, where rows are short, and serves both directions.
    Mirror,
    /// A pull from a renumbered set without weights: AND and count bits.
    Popcount,
    /// A pull from a whole domain without weights: the length of the row.
    Degree,
}

/// A step before or after the core of a block. One that finds nothing ends the block.
#[derive(Debug, Clone)]
pub enum Step {
    /// Computes the candidates of `nodes`, which need `at_least` different ones.
    Narrow {
        set: SetId,
        nodes: NodeSet,
        at_least: usize,
    },
    /// Makes a set a domain.
    Renumber(SetId),
    /// Ends the block early if a zoomed index has no entry.
    Require(IndexId),
    Clear(Slot, Domain),
    Spread(Box<Spread>),
    /// Evaluates a piece of the pattern for the shares that it adds, with no weight from outside.
    Aside(Box<Block>),
    /// Evaluates the block's own nodes in another way, for further shares.
    Also(Box<Block>),
    /// Copies a table into the domain that a set has become.
    Gather {
        from: Table,
        set: SetId,
        into: Slot,
    },
    /// Adds a table over that domain back to one over the set's own.
    Scatter {
        from: Slot,
        set: SetId,
        into: Table,
    },
    /// Copies the counts on the arcs of the last bound node into a table of their targets.
    ReadArcs {
        from: ArcTable,
        row: Row,
        into: Slot,
    },
    /// Adds a table of their targets to the counts on those arcs.
    WriteArcs {
        from: Slot,
        row: Row,
        into: ArcTable,
    },
    /// Adds to each arc between the last two nodes the matches that use it.
    ShareArcs(Box<ShareArcs>),
}

/// A bound node's row of an index, whose targets lie in `domain`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Row {
    pub index: IndexId,
    pub depth: Depth,
    pub domain: Domain,
}

#[derive(Debug, Clone)]
pub struct ShareArcs {
    pub from: Candidates,
    pub to: Candidates,
    pub index: IndexId,
    pub arcs: Vec<ArcTable>,
    pub into: Vec<(ArcTable, u64)>,
}

/// Counts the matches of some pattern nodes, given those that are bound.
#[derive(Debug, Clone)]
pub struct Block {
    pub before: Vec<Step>,
    pub core: Core,
    /// Skipped if the value is zero.
    pub after: Vec<Step>,
}

/// The part of a block that gives its value.
#[derive(Debug, Clone)]
pub enum Core {
    Sum(Box<Sum>),
    Loop(Box<Loop>),
    /// The sum of several cases.
    Cases(Vec<Block>),
    /// The product of independent parts.
    Product(Vec<Part>),
}

/// The weights of the last node's candidates, which are counted and not visited.
#[derive(Debug, Clone)]
pub struct Sum {
    pub over: Candidates,
    /// A further factor that nothing else reads, and so needs no table. It is not a push.
    pub pulled: Option<Spread>,
    pub depth: Depth,
    /// How many further nodes take other candidates. If there are any, all weights are 1.
    pub twins: u64,
    pub shares: Vec<Share>,
}

#[derive(Debug, Clone)]
pub struct Loop {
    pub over: Candidates,
    pub depth: Depth,
    pub body: Block,
    pub shares: Vec<Share>,
    /// How many symmetric cases this one stands for. Shares have it built in.
    pub times: u64,
}

#[derive(Debug, Clone)]
pub struct Part {
    pub value: Block,
    /// The same with shares, to be run once the values of the other parts are known.
    pub shares: Option<Block>,
}

impl From<Core> for Block {
    fn from(core: Core) -> Self {
        Self { before: Vec::new(), core, after: Vec::new() }
    }
}
