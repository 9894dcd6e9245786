//! The automorphism group of a pattern of any size, without listing it.
//!
//! Nodes are fixed one after another. The size of the group is the product of the orbits that each
//! had under the automorphisms that fix all earlier ones: 4 x 2 for a cycle of four nodes. One
//! automorphism is enough to put two nodes in one orbit, and it is found by individualisation and
//! refinement (McKay and Piperno, 2014).

use std::hash::BuildHasher;
use std::mem::replace;

use itertools::Itertools;
use num_bigint::BigUint;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Outline, Partition};
use crate::{Control, Result};

/// The nodes that a permutation moves, each with its image.
type Moves = FxHashMap<usize, usize>;

#[derive(Debug, Clone)]
pub struct Group {
    size: BigUint,
    generators: Vec<Moves>,
    floors: Vec<Option<usize>>,
}

impl Group {
    /// The automorphisms that keep labels and directions, and fix each node of `fixed`.
    pub fn new(outline: &Outline, fixed: &[usize], control: &Control) -> Result<Self> {
        Self::along(outline, fixed, outline.nodes(), control)
    }

    /// The same, with [`floor`](Self::floor)s that suit this order of all nodes.
    pub fn along(
        outline: &Outline,
        fixed: &[usize],
        order: impl IntoIterator<Item = usize>,
        control: &Control,
    ) -> Result<Self> {
        let (mut cells, mut levels) = (Cells::new(outline, fixed), Vec::new());
        for node in order {
            if cells.is_open(node) {
                control.check()?;
                let finer = cells.fixing(node, outline);
                levels.push((node, replace(&mut cells, finer)));
            }
        }

        let floors = vec![None; outline.num_nodes()];
        let mut group = Self { size: BigUint::from(1u8), generators: Vec::new(), floors };
        let twins = if levels.is_empty() { Vec::new() } else { outline.twins(fixed) };
        let search = Search { outline, twins, control };
        let mut orbits = Partition::singletons(outline.num_nodes());
        for (node, coarser) in levels.into_iter().rev() {
            let mut unreachable: Vec<usize> = Vec::new();
            for other in coarser.members(coarser.of[node]) {
                let orbit = orbits.first(other);
                if unreachable.iter().chain([&node]).any(|&known| orbits.first(known) == orbit) {
                    continue;
                }
                let found = match search.twins[node] == search.twins[other] {
                    true => Some(Moves::from_iter([(node, other), (other, node)])),
                    false => search.map(&cells, &coarser.fixing(other, outline))?,
                };
                found.iter().flatten().for_each(|(&from, &to)| orbits.merge(from, to));
                unreachable.extend(found.is_none().then_some(other));
                group.generators.extend(found);
            }
            let (orbit, mut len) = (orbits.first(node), 1u32);
            for other in coarser.members(coarser.of[node]) {
                if other != node && orbits.first(other) == orbit {
                    group.floors[other].get_or_insert(node);
                    len += 1;
                }
            }
            group.size *= len;
            cells = coarser;
        }
        Ok(group)
    }

    pub fn size(&self) -> &BigUint {
        &self.size
    }

    /// An earlier node whose match must be the lower one. Of the embeddings that differ by a
    /// symmetry, exactly one keeps all these rules (Grochow and Kellis, 2007).
    pub fn floor(&self, node: usize) -> Option<usize> {
        self.floors[node]
    }

    /// The classes of nodes that automorphisms exchange.
    pub fn node_orbits(&self) -> Vec<Vec<usize>> {
        let mut orbits = Partition::singletons(self.floors.len());
        self.generators.iter().flatten().for_each(|(&from, &to)| orbits.merge(from, to));
        orbits.sets()
    }

    /// The classes of ordered pairs of joined nodes, as numbers of links.
    pub(super) fn link_orbits(&self, outline: &Outline) -> Partition {
        let mut orbits = Partition::singletons(outline.links().len());
        for moves in &self.generators {
            for (id, image) in link_images(outline, moves) {
                let image = image.unwrap_or(id);
                orbits.merge(id, image);
                orbits.merge(outline.links()[id].reverse, outline.links()[image].reverse);
            }
        }
        orbits
    }
}

/// Each link from a node that is moved, with the link that it is moved to.
fn link_images(outline: &Outline, moves: &Moves) -> impl Iterator<Item = (usize, Option<usize>)> {
    moves.iter().flat_map(move |(&from, &to)| {
        outline.links_from(from).map(move |id| {
            let target = outline.links()[id].target;
            (id, outline.link(to, *moves.get(&target).unwrap_or(&target)))
        })
    })
}

/// Classes of nodes that look alike. Their numbers do not depend on those of the nodes.
#[derive(Clone)]
struct Cells {
    of: Vec<u32>,
    sizes: Vec<u32>,
}

impl Cells {
    fn new(outline: &Outline, fixed: &[usize]) -> Self {
        let looks = |node| (outline.label(node), fixed.contains(&node).then_some(node));
        let distinct = outline.nodes().map(looks).sorted().dedup().collect_vec();
        let cell = |node| distinct.partition_point(|&other| other < looks(node)) as u32;
        let of = outline.nodes().map(cell).collect();
        let mut cells = Self { of, sizes: vec![0; distinct.len()] };
        cells.of.iter().for_each(|&cell| cells.sizes[cell as usize] += 1);
        cells.refine(outline.nodes().collect(), outline);
        cells
    }

    /// Whether any other node looks like `node`.
    fn is_open(&self, node: usize) -> bool {
        self.sizes[self.of[node] as usize] > 1
    }

    fn members(&self, cell: u32) -> impl Iterator<Item = usize> {
        self.of.iter().positions(move |&other| other == cell)
    }

    fn fixing(&self, node: usize, outline: &Outline) -> Self {
        let mut finer = self.clone();
        finer.split_off(&[node]);
        finer.refine(vec![node], outline);
        finer
    }

    fn split_off(&mut self, nodes: &[usize]) {
        self.sizes[self.of[nodes[0]] as usize] -= nodes.len() as u32;
        nodes.iter().for_each(|&node| self.of[node] = self.sizes.len() as u32);
        self.sizes.push(nodes.len() as u32);
    }

    /// Splits cells by how they see the nodes that have `moved` to new cells, until none splits. A
    /// collision of hashes costs only time.
    fn refine(&mut self, mut moved: Vec<usize>, outline: &Outline) {
        while !moved.is_empty() {
            let mut views: FxHashMap<usize, u64> = FxHashMap::default();
            for id in moved.drain(..).flat_map(|node| outline.links_from(node)) {
                let link = outline.links()[id];
                if self.is_open(link.target) {
                    let hash = FxBuildHasher.hash_one((self.of[link.source], outline.colours(id)));
                    let view = views.entry(link.target).or_default();
                    *view = view.wrapping_add(hash.wrapping_mul(hash.rotate_left(32) | 1));
                }
            }
            let touched = views.into_iter().map(|(node, view)| ((self.of[node], view), node));
            for part in touched.sorted_unstable().collect_vec().chunk_by(|a, b| a.0 == b.0) {
                if part.len() < self.sizes[part[0].0.0 as usize] as usize {
                    let start = moved.len();
                    moved.extend(part.iter().map(|&(_, node)| node));
                    self.split_off(&moved[start..]);
                }
            }
        }
    }
}

struct Search<'a> {
    outline: &'a Outline,
    twins: Vec<usize>,
    control: &'a Control,
}

impl Search<'_> {
    /// An automorphism that takes each cell of `from` to the same cell of `to`.
    fn map(&self, from: &Cells, to: &Cells) -> Result<Option<Moves>> {
        self.control.check()?;
        if from.sizes != to.sizes {
            return Ok(None);
        }
        let differs = |node: &usize| from.of[*node] != to.of[*node];
        let open = || self.outline.nodes().filter(|&node| from.is_open(node));
        if !open().any(|node| differs(&node)) {
            // Most symmetries move few nodes, so first try to leave all open ones where they are.
            let differing = || self.outline.nodes().filter(differs);
            let images: FxHashMap<_, _> = differing().map(|node| (to.of[node], node)).collect();
            let moves = differing().map(|node| (node, images[&from.of[node]])).collect();
            if self.is_automorphism(&moves) {
                return Ok(Some(moves));
            }
        }
        let Some(node) = open().find(differs).or_else(|| open().next()) else { return Ok(None) };
        let finer = from.fixing(node, self.outline);
        let images = to.members(from.of[node]).sorted_by_key(|image| !differs(image));
        for image in images.unique_by(|&image| self.twins[image]) {
            if let Some(moves) = self.map(&finer, &to.fixing(image, self.outline))? {
                return Ok(Some(moves));
            }
        }
        Ok(None)
    }

    fn is_automorphism(&self, moves: &Moves) -> bool {
        let outline = self.outline;
        let keeps = |id, image| outline.colours(id) == outline.colours(image);
        moves.iter().all(|(&from, &to)| outline.label(from) == outline.label(to))
            && link_images(outline, moves).all(|(id, image)| image.is_some_and(|to| keeps(id, to)))
    }
}
