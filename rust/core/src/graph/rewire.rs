//! Random graphs with the degrees of a given one, by swapping the ends of edges.
//!
//! `a-b, c-d` becomes `a-d, c-b`, unless that would repeat an edge or make a loop. A refused move
//! counts as a step, and each move is as likely as its reverse, so in the long run all graphs that
//! can be reached are equally likely. One-way arcs and mutual pairs are swapped among themselves,
//! which keeps in-, out- and mutual degrees. Labels are dropped.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rustc_hash::FxHashMap;

use super::{Graph, Input};
use crate::{Control, Result};

/// Among the moves on one-way arcs, the share that tries to turn a cycle of three around. No
/// sequence of swaps can do that.
const TURNS: f64 = 0.1;

struct Rewiring {
    /// Sorted by source. Only their targets change.
    arcs: Vec<[u32; 2]>,
    /// Undirected edges, or mutual pairs.
    edges: Vec<[u32; 2]>,
    /// For each joined pair, its place in `edges`, or `None` for an arc.
    pairs: FxHashMap<u64, Option<u32>>,
    random: Pcg64Mcg,
}

fn pair(a: u32, b: u32) -> u64 {
    u64::from(a.min(b)) << 32 | u64::from(a.max(b))
}

impl Graph {
    /// The graph after this many steps, and how many of them changed it.
    pub fn rewired(&self, steps: u64, seed: u64, control: &Control) -> Result<(Self, u64)> {
        let has_arc = |arc: u32| !self.bundles.labels(self.bundles.id(arc)).is_empty();
        let (mut arcs, mut edges, mut pairs) = (Vec::new(), Vec::new(), FxHashMap::default());
        for entry in self.adjacency.entries().filter(|entry| has_arc(entry.arc)) {
            let ends = [entry.source, entry.target];
            if !has_arc(self.reverses[entry.arc as usize]) {
                pairs.insert(pair(ends[0], ends[1]), None);
                arcs.push(ends);
            } else if entry.source < entry.target {
                pairs.insert(pair(ends[0], ends[1]), Some(edges.len() as u32));
                edges.push(ends);
            }
        }
        let mut rewiring = Rewiring { arcs, edges, pairs, random: Pcg64Mcg::seed_from_u64(seed) };
        let mut changes = 0;
        for _ in (0..steps).take_while(|_| !self.adjacency.targets.is_empty()) {
            control.check()?;
            changes += u64::from(rewiring.step());
        }

        let back = rewiring.edges.iter().filter(|_| self.directed).map(|&[a, b]| [b, a]);
        let all = rewiring.arcs.iter().chain(&rewiring.edges).copied().chain(back);
        let (sources, targets): (Vec<_>, Vec<_>) =
            all.map(|[a, b]| (self.node(a), self.node(b))).unzip();
        let input = Input {
            directed: self.directed,
            ..Input::undirected(self.num_nodes(), &sources, &targets)
        };
        Ok((Self::new(input)?, changes))
    }
}

impl Rewiring {
    fn step(&mut self) -> bool {
        let first = self.random.random_range(0..self.arcs.len() + self.edges.len());
        match first.checked_sub(self.arcs.len()) {
            Some(edge) => self.swap_edges(edge),
            None if self.random.random_bool(TURNS) => self.turn(first),
            None => self.swap_arcs(first),
        }
    }

    fn swap_edges(&mut self, first: usize) -> bool {
        let other = self.random.random_range(0..2 * self.edges.len());
        let (second, [a, b]) = (other / 2, self.edges[first]);
        let [c, d] = [other % 2, 1 - other % 2].map(|end| self.edges[second][end]);
        if a == d
            || c == b
            || self.pairs.contains_key(&pair(a, d))
            || self.pairs.contains_key(&pair(c, b))
        {
            return false;
        }
        for (place, old, new) in [(first, pair(a, b), [a, d]), (second, pair(c, d), [c, b])] {
            self.pairs.remove(&old);
            self.set_edge(place as u32, new);
        }
        true
    }

    /// If both new pairs are mutual, they take the places that the arcs leave.
    fn swap_arcs(&mut self, first: usize) -> bool {
        let second = self.random.random_range(0..self.arcs.len());
        let ([a, b], [c, d]) = (self.arcs[first], self.arcs[second]);
        match [pair(a, d), pair(c, b)].map(|pair| self.pairs.get(&pair).copied()) {
            _ if a == d || c == b => return false,
            [None, None] => {
                [pair(a, b), pair(c, d)].iter().for_each(|pair| _ = self.pairs.remove(pair))
            }
            [Some(Some(one)), Some(Some(other))] => {
                self.set_edge(one, [a, b]);
                self.set_edge(other, [c, d]);
            }
            _ => return false,
        }
        self.pairs.extend([(pair(a, d), None), (pair(c, b), None)]);
        (self.arcs[first][1], self.arcs[second][1]) = (d, b);
        true
    }

    fn turn(&mut self, first: usize) -> bool {
        let from = |node| {
            self.arcs.partition_point(|arc| arc[0] < node)
                ..self.arcs.partition_point(|arc| arc[0] <= node)
        };
        let [a, b] = self.arcs[first];
        if from(b).is_empty() {
            return false;
        }
        let second = self.random.random_range(from(b));
        let c = self.arcs[second][1];
        let is_arc = self.pairs.get(&pair(c, a)) == Some(&None);
        let Some(third) = from(c).take_while(|_| is_arc).find(|&at| self.arcs[at][1] == a) else {
            return false;
        };
        (self.arcs[first][1], self.arcs[second][1], self.arcs[third][1]) = (c, a, b);
        true
    }

    fn set_edge(&mut self, place: u32, ends: [u32; 2]) {
        self.edges[place as usize] = ends;
        self.pairs.insert(pair(ends[0], ends[1]), Some(place));
    }
}
