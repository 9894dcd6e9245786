//! The choice between the two exact engines.
//!
//! The [`join`] counts small patterns without listing them, but its planning grows quickly with the
//! pattern, and it reads the whole graph. The [`search`] starts at once and reads only the clusters
//! that it needs, but visits partial matches. Each is prepared only if the other leaves room for it.

use std::fmt::Write;
use std::iter::{once, once_with};
use std::str::FromStr;

use num_bigint::BigUint;

use crate::candidates::entries_at_most;
use crate::graph::Graph;
use crate::join::{Column, Counts, Prepared, Rows, check_tuples};
use crate::pattern::{Outline, Query, SMALL_PATTERN_NODES};
use crate::plan::{duration, formula_cost, least_cost};
use crate::search::{self, Search};
use crate::{Control, Error, Result};

/// Rough nanoseconds to build a candidate space: for each entry, for each link, and at least.
const ENTRY: f64 = 30.0;
const LINK: f64 = 10_000.0;
const SPACE: f64 = 100_000.0;
/// The search is looked into only if that costs less than this share of the join.
const WORTH_A_LOOK: f64 = 0.1;

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub enum Engine {
    /// The one with the lower estimated cost.
    #[default]
    Auto,
    Join,
    Search,
}

impl FromStr for Engine {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "auto" => Ok(Self::Auto),
            "join" => Ok(Self::Join),
            "search" => Ok(Self::Search),
            _ => Err(Error::Limit(format!("unknown engine {name:?}; use auto, join or search"))),
        }
    }
}

/// A batch of queries, and the engine that is to count it.
pub struct Choice<'g> {
    graph: &'g Graph,
    queries: &'g [Query],
    rows: Rows<'g>,
    join: Option<Prepared<'g>>,
    /// The first of the searches, as far as they have been prepared.
    searches: Vec<Search<'g>>,
    reason: String,
}

impl<'g> Choice<'g> {
    pub fn new(
        graph: &'g Graph,
        queries: &'g [Query],
        rows: Rows<'g>,
        engine: Engine,
        control: &Control,
    ) -> Result<Self> {
        rows.check(graph, queries)?;
        let mut choice = Self {
            graph,
            queries,
            rows,
            join: None,
            searches: Vec::new(),
            reason: "as asked".into(),
        };
        let is_large =
            queries.iter().any(|query| query.pattern().num_nodes() > SMALL_PATTERN_NODES);
        match engine {
            Engine::Search => {}
            Engine::Auto if is_large => {
                choice.reason = format!("as the join takes at most {SMALL_PATTERN_NODES} nodes");
            }
            Engine::Auto if !matches!(rows, Rows::Edges | Rows::ChosenEdges(_)) => {
                choice.compare(control)?
            }
            Engine::Auto | Engine::Join => {
                choice.join = Some(Prepared::new(graph, queries, rows, control)?)
            }
        }
        Ok(choice)
    }

    fn compare(&mut self, control: &Control) -> Result<()> {
        let (graph, queries) = (self.graph, self.queries);
        let (mut search, spaces) =
            (None, queries.iter().map(|query| space_cost(graph, query)).sum());
        let closer = once_with(|| formula_cost(graph, queries, control));
        for least in once(Ok(least_cost(graph, queries))).chain(closer) {
            let least = least?;
            if search.is_none() && spaces < least {
                search = Some(self.prepare_searches(control)?);
            }
            if let Some(cost) = search.filter(|&cost| cost < least) {
                self.reason =
                    format!("estimated at {}, less than any plan of the join", duration(cost));
                return Ok(());
            }
        }
        let join = Prepared::new(graph, queries, self.rows, control)?;
        if search.is_none() && spaces < WORTH_A_LOOK * join.cost() {
            search = Some(self.prepare_searches(control)?);
        }
        let search_cost = search.map_or(format!("at least {}", duration(spaces)), duration);
        self.reason = format!(
            "estimating {} for the join and {search_cost} for the search",
            duration(join.cost())
        );
        if search.is_none_or(|cost| cost >= join.cost()) {
            (self.join, self.searches) = (Some(join), Vec::new());
        }
        Ok(())
    }

    /// Returns their estimated cost. Only the first is kept, since a batch may be long.
    fn prepare_searches(&mut self, control: &Control) -> Result<f64> {
        let mut cost = 0.0;
        for query in self.queries.iter().rev() {
            let search = Search::new(self.graph, query, self.rows, control)?;
            cost += search.cost(control);
            self.searches = vec![search];
        }
        Ok(cost)
    }

    fn searches(self, control: &'g Control) -> impl ExactSizeIterator<Item = Result<Search<'g>>> {
        let mut prepared = self.searches.into_iter();
        let new = move |query| Search::new(self.graph, query, self.rows, control);
        self.queries.iter().map(move |query| prepared.next().map_or_else(|| new(query), Ok))
    }

    /// Counts each query exactly.
    pub fn count(self, control: &'g Control) -> Result<Counts> {
        if let Some(join) = self.join {
            return join.count(control);
        }
        let (graph, rows) = (self.graph, self.rows);
        // The search alone would notice too many rows only once they had filled the memory.
        for query in self.queries.iter().filter(|_| matches!(rows, Rows::Tuples)) {
            if query.pattern().num_nodes() <= SMALL_PATTERN_NODES {
                check_tuples(graph, query, self.queries.len(), control)?;
            }
        }
        search::count(self.searches(control), (graph, rows), control)
    }

    /// The choice and the plan in words. In the plan of query `q`, pattern node `n` is `#q.n`.
    pub fn explain(self, control: &'g Control) -> Result<String> {
        if let Some(join) = &self.join {
            return Ok(format!("Engine: join, {}.\n{}", self.reason, join.plan()));
        }
        let mut text = format!("Engine: search, {}.\n", self.reason);
        for (number, search) in self.searches(control).enumerate() {
            let search = search?;
            let plan = search.explain(control)?.replace("#p", &format!("#{number}."));
            let cost = duration(search.cost(control));
            _ = write!(
                text,
                "\nEstimated cost: {cost} on one thread, if no count is reused.\n{plan}"
            );
        }
        Ok(text)
    }
}

/// Rough nanoseconds to build the candidate space of `query`.
fn space_cost(graph: &Graph, query: &Query) -> f64 {
    let outline = Outline::new(query.pattern());
    let entries = entries_at_most(graph, &outline, query.kind());
    SPACE + LINK * outline.links().len() as f64 + ENTRY * entries as f64
}

/// The total by the join, if that should take less time than building a candidate space.
pub(crate) fn total_if_cheap(
    graph: &Graph,
    query: &Query,
    control: &Control,
) -> Result<Option<BigUint>> {
    let (queries, budget) = (std::slice::from_ref(query), space_cost(graph, query));
    if query.pattern().num_nodes() > SMALL_PATTERN_NODES || least_cost(graph, queries) > budget {
        return Ok(None);
    }
    let whole = [0, graph.num_nodes() as u32];
    let join = Prepared::new(graph, queries, Rows::Totals { groups: &whole }, control)?;
    if join.cost() > budget {
        return Ok(None);
    }
    Ok(Some(match &join.count(control)?.columns[0] {
        Column::Narrow(counts) => (counts[0] as u64).into(),
        Column::Wide { words, .. } => {
            words.iter().rfold(BigUint::ZERO, |high, &low| (high << 64) + low)
        }
    }))
}
