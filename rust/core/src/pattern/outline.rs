//! A pattern of any size as neighbour lists.

use std::ops::Range;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Pattern;
use crate::graph::{Demand, Label, Relation};

/// The number of a [`Link`]. Those from one node are consecutive, in order of their targets.
pub type LinkId = usize;

/// An ordered pair of pattern nodes that are joined, either way and by any number of edges.
#[derive(Debug, Clone, Copy)]
pub struct Link {
    pub source: usize,
    pub target: usize,
    pub reverse: LinkId,
    /// Equal for links with the same arcs from source to target.
    pub colour: u32,
}

#[derive(Debug, Clone)]
pub struct Outline {
    labels: Vec<Option<Label>>,
    starts: Vec<LinkId>,
    links: Vec<Link>,
    /// The labels of the arcs that each colour stands for.
    colours: IndexSet<Vec<Option<Label>>>,
}

impl Outline {
    pub fn new(pattern: &Pattern) -> Self {
        let arcs = pattern.edges().iter().flat_map(|edge| {
            let back = (!pattern.is_directed()).then_some(edge.label);
            [((edge.source, edge.target), Some(edge.label)), ((edge.target, edge.source), back)]
        });
        let arcs = arcs.sorted_unstable().dedup().collect_vec();
        let mut colours = IndexSet::new();
        let links = arcs.chunk_by(|a, b| a.0 == b.0).map(|pair| {
            let (source, target) = pair[0].0;
            let colour = colours.insert_full(pair.iter().filter_map(|arc| arc.1).collect()).0;
            Link { source, target, reverse: 0, colour: colour as u32 }
        });
        let mut links = links.collect_vec();
        let start = |node| links.partition_point(|link| link.source < node);
        let starts = (0..=pattern.num_nodes()).map(start).collect_vec();
        let mut next = starts.clone();
        for link in &mut links {
            link.reverse = next[link.target];
            next[link.target] += 1;
        }
        Self { labels: pattern.labels.clone(), starts, links, colours }
    }

    pub fn num_nodes(&self) -> usize {
        self.labels.len()
    }

    pub fn nodes(&self) -> Range<usize> {
        0..self.num_nodes()
    }

    #[inline]
    pub fn label(&self, node: usize) -> Option<Label> {
        self.labels[node]
    }

    /// Whether some data node could match both nodes, as far as their labels tell.
    pub fn may_collide(&self, u: usize, v: usize) -> bool {
        self.labels[u].zip(self.labels[v]).is_none_or(|(a, b)| a == b)
    }

    #[inline]
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    #[inline]
    pub fn links_from(&self, node: usize) -> Range<LinkId> {
        self.starts[node]..self.starts[node + 1]
    }

    pub fn degree(&self, node: usize) -> usize {
        self.links_from(node).len()
    }

    pub fn neighbours(&self, node: usize) -> impl Iterator<Item = usize> + Clone {
        self.links[self.links_from(node)].iter().map(|link| link.target)
    }

    pub fn link(&self, source: usize, target: usize) -> Option<LinkId> {
        let links = &self.links[self.links_from(source)];
        let place = links.binary_search_by_key(&target, |link| link.target).ok()?;
        Some(self.starts[source] + place)
    }

    /// The colours of a link forth and back.
    pub fn colours(&self, id: LinkId) -> [u32; 2] {
        [id, self.links[id].reverse].map(|id| self.links[id].colour)
    }

    /// What a link asks of the data nodes at its ends.
    pub fn relation(&self, id: LinkId, induced: bool) -> Relation {
        let demand = |colour: u32| Demand::of(&self.colours[colour as usize], induced);
        let ([forward, backward], link) = (self.colours(id).map(demand), self.links[id]);
        let (source, target) = (self.label(link.source), self.label(link.target));
        Relation { source, target, forward, backward }
    }

    /// For each node, the first of its *twins*: the nodes that can trade places with it while all
    /// others stay. The `fixed` nodes have none.
    pub fn twins(&self, fixed: &[usize]) -> Vec<usize> {
        let mut firsts = FxHashMap::default();
        let first_twin = |node: usize| {
            if fixed.contains(&node) {
                return node;
            }
            let view = self.links_from(node).map(|id| (self.links[id].target, self.colours(id)));
            let view = view.collect_vec();
            // Twins that are joined see the same, if each also sees itself as it sees the other.
            let mutual = view.iter().map(|seen| seen.1).filter(|[forth, back]| forth == back);
            let with_self = mutual
                .unique()
                .map(|colours| view.iter().copied().merge([(node, colours)]).collect_vec());
            let views = with_self.chain([view.clone()]);
            views
                .map(|view| *firsts.entry((self.label(node), view)).or_insert(node))
                .fold(node, usize::min)
        };
        self.nodes().map(first_twin).collect()
    }

    /// The nodes in order of their distance from `root`, each with the link that first reaches it.
    pub fn breadth_first(&self, root: usize) -> Vec<(usize, Option<LinkId>)> {
        let (mut order, mut is_reached) = (vec![(root, None)], vec![false; self.num_nodes()]);
        is_reached[root] = true;
        let mut next = 0;
        while let Some(&(node, _)) = order.get(next) {
            for id in self.links_from(node) {
                let target = self.links[id].target;
                if !std::mem::replace(&mut is_reached[target], true) {
                    order.push((target, Some(id)));
                }
            }
            next += 1;
        }
        order
    }
}
