//! Each kind of count as a sum of *terms*, which are counts that can be decomposed.
//!
//! A term counts the maps that keep edges and are one-to-one inside bags: SCOPE's tISO. Such a map
//! is an embedding of the shape in which the nodes that it confuses are merged, so
//!
//! ```text
//! embeddings(p) = term(p) - sum of embeddings(q), over the merges q that the bags allow
//! ```
//!
//! which is applied again to each q (Algorithm 1). Induced embeddings are an alternating sum over
//! the ways to add edges (DISC, Equation 4). Equal shapes are found by their canonical form, so a
//! batch computes each value once.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::atoms::atoms;
use super::context::Context;
use super::shape::{NONE, SOME, Shape};
use crate::Result;
use crate::pattern::{Code, Kind, NodeSet, Query};

/// A place in [`Formula::values`].
pub type ValueId = usize;

/// A term, if any, plus multiples of earlier values.
#[derive(Debug, Clone)]
pub struct Value {
    pub shape: Shape,
    pub kind: Kind,
    /// A place in [`Formula::terms`].
    pub term: Option<usize>,
    pub parts: Vec<(ValueId, i64)>,
}

/// A value, divided by the symmetries that count once.
#[derive(Debug, Clone, Copy)]
pub struct Answer {
    pub value: ValueId,
    pub divisor: u64,
}

#[derive(Debug, Clone, Default)]
pub struct Formula {
    pub terms: Vec<Shape>,
    pub values: Vec<Value>,
    /// One for each query.
    pub answers: Vec<Answer>,
}

type Tally = IndexMap<ValueId, i64, FxBuildHasher>;

#[derive(Default)]
pub struct FormulaBuilder {
    pub formula: Formula,
    known: FxHashMap<(Kind, Code), ValueId>,
    /// For the embeddings of a shape, those of each shape with one more edge.
    denser: FxHashMap<ValueId, Vec<ValueId>>,
    /// The most nodes in a pattern of the batch.
    largest: usize,
}

impl FormulaBuilder {
    pub fn new(queries: &[Query]) -> Self {
        let largest = queries.iter().map(|query| query.pattern().num_nodes()).max().unwrap_or(0);
        Self { largest, ..Self::default() }
    }

    /// Adds the answer to `query`.
    pub fn answer(&mut self, query: &Query, how: Reading, context: &mut Context) -> Result<()> {
        let (pattern, anchor) = (query.pattern(), query.anchor());
        let shape = context.words.shape(pattern, anchor, query.kind().is_induced());
        let directed = pattern.is_directed();
        let mut value = self.value(&shape, query.kind(), directed, how.listed, context)?;
        if let (true, &[u, v]) = (how.either_way, anchor) {
            let shape = shape.anchored(&[v, u]);
            let back = self.value(&shape, query.kind(), directed, how.listed, context)?;
            if back != value {
                let parts = vec![(value, 1), (back, 1)];
                value = self.push(Value { shape, kind: query.kind(), term: None, parts });
            }
        }
        let merged = query.kind().merges_symmetries();
        let divisor = if merged { pattern.symmetry(anchor).size() } else { 1 };
        self.formula.answers.push(Answer { value, divisor });
        Ok(())
    }

    fn value(
        &mut self,
        shape: &Shape,
        kind: Kind,
        directed: bool,
        listed: bool,
        context: &mut Context,
    ) -> Result<ValueId> {
        match kind {
            Kind::Homomorphisms => self.remember(shape, kind, |this, shape| {
                Ok((Some(this.term(shape.clone())), Tally::default()))
            }),
            _ if listed => self.remember(shape, embedding_kind(kind), |this, shape| {
                Ok((Some(this.term(single_bag(shape, kind))), Tally::default()))
            }),
            _ if kind.is_induced() => self.induced(shape, directed, context),
            _ => self.embeddings(shape, context),
        }
    }

    fn embeddings(&mut self, shape: &Shape, context: &mut Context) -> Result<ValueId> {
        self.remember(shape, Kind::Embeddings, |this, shape| {
            let term = this.with_bags(shape);
            let mut parts = Tally::default();
            this.subtract_merges(&term, 1, term.nodes().len(), &mut parts, context)?;
            Ok((Some(this.term(term)), parts))
        })
    }

    /// Tries every way to merge the nodes from `next` on into earlier ones.
    fn subtract_merges(
        &mut self,
        shape: &Shape,
        next: usize,
        len: usize,
        parts: &mut Tally,
        context: &mut Context,
    ) -> Result<()> {
        context.control.check()?;
        if next == len {
            if shape.nodes().len() < len {
                let merge = self.embeddings(&shape.clone().without_distinct(), context)?;
                *parts.entry(merge).or_default() -= 1;
            }
            return Ok(());
        }
        self.subtract_merges(shape, next + 1, len, parts, context)?;
        for earlier in ((shape.nodes() & NodeSet::all(next)) - shape.linked(next)).iter() {
            if let Some(merged) = shape.clone().merged(earlier, next, &mut context.words) {
                self.subtract_merges(&merged, next + 1, len, parts, context)?;
            }
        }
        Ok(())
    }

    /// Adds edges one at a time. A set of k edges is reached in k! orders, so step k divides by k.
    fn induced(&mut self, shape: &Shape, directed: bool, context: &mut Context) -> Result<ValueId> {
        self.remember(shape, Kind::InducedEmbeddings, |this, shape| {
            let mut parts = Tally::default();
            let mut level = Tally::from_iter([(this.embeddings(shape, context)?, 1)]);
            for added in 1..=shape.free_pairs().count() as i64 + 1 {
                context.control.check()?;
                let mut next = Tally::default();
                for (&value, &times) in &level {
                    for &denser in this.denser(value, directed, context)? {
                        *next.entry(denser).or_default() += times;
                    }
                }
                next.values_mut().for_each(|times| *times /= -added);
                parts.extend(std::mem::replace(&mut level, next));
            }
            Ok((None, parts))
        })
    }

    fn denser(&mut self, of: ValueId, directed: bool, context: &mut Context) -> Result<&[ValueId]> {
        if !self.denser.contains_key(&of) {
            let edges: &[_] = if directed {
                &[[SOME, NONE], [NONE, SOME], [SOME, SOME]]
            } else {
                &[[SOME, SOME]]
            };
            let shape = self.formula.values[of].shape.clone();
            let mut found = Vec::new();
            for ((u, v), &edge) in
                shape.free_pairs().flat_map(|p| edges.iter().map(move |e| (p, e)))
            {
                let mut denser = shape.clone();
                denser.set_demands(u, v, edge);
                found.push(self.embeddings(&denser, context)?);
            }
            self.denser.insert(of, found);
        }
        Ok(&self.denser[&of])
    }

    /// `shape` with the pairs kept apart that gain from it: the anchor's, and twins.
    ///
    /// Twins share a bag in every decomposition but one, in which they are leaves that a falling
    /// power counts; either way, bindings with too few candidates for all of them end early. Other
    /// pairs would tie down the search for a decomposition. Smaller atoms are left as they are,
    /// because their tables also serve larger shapes, in which their twins are twins no longer.
    fn with_bags(&self, shape: &Shape) -> Shape {
        let mut term = shape.clone();
        let is_largest_atom = shape.nodes().len() == self.largest && atoms(shape).len() == 1;
        for (u, v) in shape.free_pairs() {
            let in_anchor = shape.marked().contains(u) && shape.marked().contains(v);
            if in_anchor || (is_largest_atom && shape.are_twins(u, v)) {
                term.set_distinct(u, v);
            }
        }
        term
    }

    /// The value of `kind` for `shape`; `build` gives its term and parts if it is new.
    fn remember(
        &mut self,
        shape: &Shape,
        kind: Kind,
        build: impl FnOnce(&mut Self, &Shape) -> Result<(Option<usize>, Tally)>,
    ) -> Result<ValueId> {
        let canonical = shape.canonical();
        let key = (kind, canonical.code);
        if let Some(&value) = self.known.get(&key) {
            return Ok(value);
        }
        let shape = shape.renumbered(&canonical.order);
        let (term, parts) = build(self, &shape)?;
        let value = self.push(Value { shape, kind, term, parts: parts.into_iter().collect() });
        self.known.insert(key, value);
        Ok(value)
    }

    fn term(&mut self, shape: Shape) -> usize {
        self.formula.terms.push(shape);
        self.formula.terms.len() - 1
    }

    fn push(&mut self, value: Value) -> ValueId {
        self.formula.values.push(value);
        self.formula.values.len() - 1
    }
}

/// How a query is to be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Reading {
    /// Its one term has every node in a single bag.
    pub listed: bool,
    /// Its anchor is an edge that counts in both directions.
    pub either_way: bool,
}

fn embedding_kind(kind: Kind) -> Kind {
    if kind.is_induced() { Kind::InducedEmbeddings } else { Kind::Embeddings }
}

/// The term that counts exactly the embeddings of `kind`, by listing all but the last node.
pub fn single_bag(shape: &Shape, kind: Kind) -> Shape {
    let mut term = shape.clone();
    for (u, v) in shape.free_pairs() {
        term.set_distinct(u, v);
        if kind.is_induced() {
            term.set_demands(u, v, [NONE, NONE]);
        }
    }
    term
}

impl Formula {
    /// The answer to a query as multiples of terms alone.
    pub fn expand(&self, answer: Answer) -> Vec<(usize, i128)> {
        let mut times = vec![0i128; answer.value + 1];
        times[answer.value] = 1;
        let mut terms = Vec::new();
        for id in (0..=answer.value).rev() {
            let (value, multiple) = (&self.values[id], times[id]);
            if multiple != 0 {
                terms.extend(value.term.map(|term| (term, multiple)));
                for &(part, factor) in &value.parts {
                    times[part] += multiple * i128::from(factor);
                }
            }
        }
        terms
    }
}
