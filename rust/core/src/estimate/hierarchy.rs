//! What the learned estimator sees: a pattern and its candidate space, level by level (FlowSC,
//! section 5.2).
//!
//! Levels go by distance from the pattern node with the most candidates. A level of the space has
//! the candidates of that level's nodes, each once. No feature names a label, so a model can carry
//! over to other graphs. They come from the *shares*: of all candidate trees, the part that puts a
//! pattern node on a candidate.

use indexmap::IndexMap;
use itertools::Itertools;
use num_bigint::BigUint;
use rand::SeedableRng;
use rand_pcg::Pcg64Mcg;
use rustc_hash::FxBuildHasher;

use super::beam::Beam;
use super::interval::ln_sum;
use super::tree::Tree;
use crate::candidates::{Filters, Space};
use crate::graph::Graph;
use crate::pattern::Query;
use crate::{Control, Result, search};

/// Each pattern node shows the model this many candidates, those with the largest shares. The
/// features of the node itself sum over all of them.
const SHOWN: usize = 8;
/// The runs of the probe: beams with fixed seeds.
const PROBES: u64 = 3;
/// The probe is widened by these factors in turn, which bounds its cost, until all its runs reach a
/// match and lie within the factor `AGREEMENT` of each other.
const WIDENINGS: [usize; 3] = [1, 8, 64];
const AGREEMENT: f64 = 2.0;
/// Keeps logarithms finite.
const TINY: f64 = 1e-12;

/// Nodes with a level and features, and edges between those of the same or adjacent levels.
#[derive(Debug, Default)]
pub struct Levels {
    /// A pattern node, or the caller's number of a data node.
    pub nodes: Vec<u32>,
    pub levels: Vec<u32>,
    /// A row a node.
    pub features: Vec<f32>,
    /// Each from a node to one in the same level or the one above, by their places here.
    pub edges: Vec<[u32; 2]>,
}

#[derive(Debug)]
pub struct Hierarchy {
    pub pattern: Levels,
    pub space: Levels,
    /// The logarithm of the number of candidate trees.
    pub trees: f64,
    /// For each depth, the logarithm of the probe's estimate of the partial matches.
    pub probe: Vec<f64>,
    /// The number of maps, if it was found within the budget.
    pub count: Option<BigUint>,
}

/// `None` if there is no candidate tree, and so no match. The probe starts `width` wide, and an exact
/// count may take about `budget` nanoseconds.
pub fn hierarchy(
    graph: &Graph,
    query: &Query,
    (width, budget): (usize, u64),
    control: &Control,
) -> Result<Option<Hierarchy>> {
    let space = Space::new(
        graph,
        (query.pattern(), query.kind()),
        &[],
        Some(Filters::BIPARTITE_PLUS),
        control,
    )?;
    if space.is_empty() {
        return Ok(None);
    }
    let tree = Tree::along(Beam::steps(&space), control)?;
    if tree.count == f64::NEG_INFINITY {
        return Ok(None);
    }
    let runs = if width > 0 { probe(&tree, width, control) } else { Vec::new() };
    let mean = |depth: usize| ln_sum(runs.iter().map(|run| run[depth])) - (PROBES as f64).ln();
    let view = View::new(&space, &tree);
    let found = Hierarchy {
        pattern: view.of_pattern(&tree),
        space: view.of_space(),
        trees: tree.count,
        probe: space.outline.nodes().map(mean).collect(),
        count: (budget > 0).then(|| search::total_within(&space, budget, control)).flatten(),
    };
    control.check().map(|()| Some(found))
}

/// For each run and depth, the logarithm of the estimated partial matches.
fn probe(tree: &Tree, width: usize, control: &Control) -> Vec<Vec<f64>> {
    let mut runs = Vec::new();
    for factor in WIDENINGS {
        let run = |seed| {
            let mut random = Pcg64Mcg::seed_from_u64(seed);
            Beam::plain(tree).profile(width * factor, &mut random, &|| control.is_stopped())
        };
        runs = (0..PROBES).map(run).collect_vec();
        let ends = runs.iter().filter_map(|run| run.last());
        if ends.tuple_combinations().all(|(one, other)| (one - other).abs() <= AGREEMENT.ln()) {
            break;
        }
    }
    runs
}

struct View<'s> {
    space: &'s Space<'s>,
    levels: Vec<u32>,
    /// By pattern node, and by the place of a rank.
    shares: Vec<Vec<f64>>,
    /// By rank, the sum of the shares of all pattern nodes.
    demand: Vec<f64>,
}

impl<'s> View<'s> {
    fn new(space: &'s Space, tree: &Tree) -> Self {
        let outline = &space.outline;
        let root = outline.nodes().max_by_key(|&node| space.candidates(node).len()).unwrap_or(0);
        let mut levels = vec![0; outline.num_nodes()];
        for (node, link) in outline.breadth_first(root) {
            levels[node] = link.map_or(0, |link| levels[outline.links()[link].source] + 1);
        }

        let mut shares = vec![Vec::new(); outline.num_nodes()];
        let mut demand = vec![0.0; space.graph.num_nodes()];
        for (depth, step) in tree.steps.all.iter().enumerate() {
            let (weight, place) = (tree.weights(depth), space.placer(step.node));
            let mut own = vec![0.0; space.num_places(step.node)];
            let mut spread = |share: f64, (row, sum): (&[u32], f64)| {
                row.iter()
                    .filter(|_| share > 0.0)
                    .for_each(|&rank| own[place(rank)] += share * weight(rank) / sum);
            };
            let candidates = space.candidates(step.node);
            match tree.branches[depth].parent {
                None => {
                    spread(1.0, (candidates, candidates.iter().map(|&rank| weight(rank)).sum()))
                }
                Some(link) => {
                    let parent = tree.steps.all[link.1].node;
                    let above: &Vec<f64> = &shares[parent];
                    for &rank in space.candidates(parent) {
                        spread(above[space.place(parent, rank)], tree.row(depth, link, rank));
                    }
                }
            }
            candidates.iter().for_each(|&rank| demand[rank as usize] += own[place(rank)]);
            shares[step.node] = own;
        }
        Self { space, levels, shares, demand }
    }

    fn share(&self, node: usize, rank: u32) -> f64 {
        self.shares[node][self.space.place(node, rank)]
    }

    fn degree(&self, rank: u32) -> f64 {
        (self.space.graph.adjacency().row(rank).len() as f64).ln_1p()
    }

    /// The mean of `value` over the candidate trees.
    fn mean(&self, node: usize, value: impl Fn(u32, f64) -> f64) -> f64 {
        let each = self.space.candidates(node).iter().map(|&rank| (rank, self.share(node, rank)));
        each.filter(|&(_, share)| share > TINY)
            .map(|(rank, share)| share * value(rank, share))
            .sum()
    }

    fn of_pattern(&self, tree: &Tree) -> Levels {
        let (space, outline) = (self.space, &self.space.outline);
        let in_tree = tree.branches.iter().filter_map(|branch| branch.parent);
        let in_tree =
            in_tree.flat_map(|(link, _)| [link, outline.links()[link].reverse]).collect_vec();
        let features = outline.nodes().flat_map(|node| {
            // The chance that an edge outside the tree is there, if its ends were independent.
            let closure = |link: usize| {
                let target = outline.links()[link].target;
                let near = |rank, _| {
                    space.row(link, rank).iter().map(|&other| self.share(target, other)).sum()
                };
                (self.mean(node, near) + TINY).ln()
            };
            let outside = outline.links_from(node).filter(|link| !in_tree.contains(link));
            let closures = outside.map(closure).collect_vec();
            let fans = outline.links_from(node).map(|link| {
                self.mean(node, |rank, _| (space.row(link, rank).len() as f64).ln_1p())
            });
            let (fans, degree) = (fans.collect_vec(), outline.degree(node) as f64);
            let rivalry =
                self.mean(node, |rank, share| (self.demand[rank as usize] - share).max(0.0));
            let rivals = outline.neighbours(node).flat_map(|near| outline.neighbours(near));
            let rivals = rivals.filter(|&other| other != node && outline.may_collide(node, other));
            [
                (space.candidates(node).len() as f64).ln(),
                self.mean(node, |_, share| -share.ln()),
                self.mean(node, |rank, _| self.degree(rank)),
                degree.ln(),
                f64::from(degree == 1.0),
                closures.len() as f64,
                closures.iter().sum(),
                fans.iter().sum::<f64>() / degree,
                fans.iter().copied().fold(f64::INFINITY, f64::min),
                rivalry,
                (rivalry + 1e-4).ln(),
                (rivals.count() as f64).ln_1p(),
            ]
        });
        let upward = outline
            .links()
            .iter()
            .filter(|link| self.levels[link.source] >= self.levels[link.target]);
        Levels {
            nodes: outline.nodes().map(|node| node as u32).collect(),
            levels: self.levels.clone(),
            features: features.map(|value| value as f32).collect(),
            edges: upward.map(|link| [link.source as u32, link.target as u32]).collect(),
        }
    }

    fn of_space(&self) -> Levels {
        let (space, outline) = (self.space, &self.space.outline);
        let shown = outline.nodes().map(|node| {
            let ranks = space.candidates(node).iter().copied();
            let larger = |&a: &u32, &b: &u32| {
                self.share(node, b).total_cmp(&self.share(node, a)).then(a.cmp(&b))
            };
            ranks.k_smallest_by(SHOWN, larger).collect_vec()
        });
        let shown = shown.collect_vec();
        // The pattern nodes that show each rank at each level.
        let mut users: IndexMap<(u32, u32), Vec<usize>, FxBuildHasher> = IndexMap::default();
        for (node, ranks) in shown.iter().enumerate() {
            ranks
                .iter()
                .for_each(|&rank| users.entry((self.levels[node], rank)).or_default().push(node));
        }
        let features = users.iter().flat_map(|(&(_, rank), nodes)| {
            let share: f64 = nodes.iter().map(|&node| self.share(node, rank)).sum();
            let links = nodes.iter().flat_map(|&node| outline.links_from(node));
            let fans = links.map(|link| (space.row(link, rank).len() as f64).ln_1p()).collect_vec();
            [
                share,
                (share + TINY).ln(),
                self.demand[rank as usize],
                nodes.len() as f64,
                self.degree(rank),
                fans.iter().sum::<f64>() / fans.len() as f64,
                fans.iter().copied().fold(f64::INFINITY, f64::min),
            ]
        });
        let place =
            |node: usize, rank| users.get_index_of(&(self.levels[node], rank)).unwrap_or(0) as u32;
        let upward = outline
            .links()
            .iter()
            .enumerate()
            .filter(|(_, link)| self.levels[link.source] >= self.levels[link.target]);
        let edges = upward.flat_map(|(id, link)| {
            let pairs = shown[link.source].iter().cartesian_product(&shown[link.target]);
            let joined =
                pairs.filter(move |&(&from, to)| space.row(id, from).binary_search(to).is_ok());
            joined.map(|(&from, &to)| [place(link.source, from), place(link.target, to)])
        });
        Levels {
            nodes: users.keys().map(|&(_, rank)| space.graph.node(rank)).collect(),
            levels: users.keys().map(|&(level, _)| level).collect(),
            features: features.map(|value| value as f32).collect(),
            edges: edges.sorted_unstable().dedup().collect(),
        }
    }
}
