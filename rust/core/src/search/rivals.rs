//! Which pattern nodes can get in each other's way.
//!
//! Two nodes are *rivals* if they may want the same data node or, for the induced kinds, joined
//! ones. Homomorphisms have no rivals. The match of one node says nothing about that of another
//! that is neither its neighbour nor its rival.

use super::bits::Bits;
use crate::candidates::Space;

pub struct Rivals<const W: usize> {
    pub all: Bits<W>,
    pub neighbours: Vec<Bits<W>>,
    /// Each node with its twins.
    pub twins: Vec<Bits<W>>,
    pub of: Vec<Bits<W>>,
    /// By rank, a place in `claims`. The first place serves all ranks that are no candidates.
    slots: Vec<u32>,
    claims: Vec<Bits<W>>,
}

impl<const W: usize> Rivals<W> {
    pub fn new(space: &Space) -> Self {
        let outline = &space.outline;
        let mut classes = vec![Bits::EMPTY; outline.num_nodes()];
        outline.nodes().for_each(|node| classes[space.twins[node]].insert(node));
        let mut rivals = Self {
            all: outline.nodes().collect(),
            neighbours: outline.nodes().map(|node| outline.neighbours(node).collect()).collect(),
            twins: space.twins.iter().map(|&first| classes[first]).collect(),
            of: vec![Bits::EMPTY; outline.num_nodes()],
            slots: Vec::new(),
            claims: vec![Bits::EMPTY],
        };
        if space.is_injective() && space.is_filtered() {
            rivals.read_candidates(space);
        } else if space.is_injective() {
            rivals.claims[0] = rivals.all;
            for (u, of) in rivals.of.iter_mut().enumerate() {
                let is_rival = |&v: &usize| space.kind.is_induced() || outline.may_collide(u, v);
                *of = outline.nodes().filter(is_rival).collect::<Bits<W>>().without(u);
            }
        }
        rivals
    }

    /// The pattern nodes that would lose a candidate if another took `rank`.
    #[inline]
    pub fn claims(&self, rank: u32) -> &Bits<W> {
        &self.claims[self.slots.get(rank as usize).map_or(0, |&slot| slot as usize)]
    }

    /// Twins share their candidates, so each stands for all of them.
    fn read_candidates(&mut self, space: &Space) {
        self.slots = vec![0; space.graph.num_nodes()];
        let mut ranks = Vec::new();
        for node in space.outline.nodes() {
            for &rank in space.candidates(node) {
                let slot = &mut self.slots[rank as usize];
                if *slot == 0 {
                    *slot = self.claims.len() as u32;
                    self.claims.push(Bits::EMPTY);
                    ranks.push(rank);
                }
                self.claims[*slot as usize] |= self.twins[node];
            }
        }
        if space.kind.is_induced() {
            let near = |&rank: &u32| {
                let around = space.graph.adjacency().row(rank).iter();
                around.fold(*self.claims(rank), |claims, &other| claims | *self.claims(other))
            };
            self.claims = [Bits::EMPTY].into_iter().chain(ranks.iter().map(near)).collect();
        }
        let mut of_class = vec![Bits::EMPTY; self.of.len()];
        for node in space.outline.nodes() {
            for &rank in space.candidates(node) {
                of_class[space.twins[node]] |= *self.claims(rank);
            }
        }
        self.of = space.outline.nodes().map(|u| of_class[space.twins[u]].without(u)).collect();
    }
}
