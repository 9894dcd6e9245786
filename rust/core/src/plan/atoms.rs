//! Cutting a shape at single nodes and at edges.
//!
//! These are the top levels of its tree decomposition. What hangs from a node or an edge is summed
//! up in a table with a count for each node or arc of the graph, which takes O(edges) memory and
//! serves every pattern with the same part. What cannot be cut this way is an *atom*.

use super::shape::Shape;
use crate::pattern::NodeSet;

/// The components that are left without `separator`. The nodes of `together` count as linked.
pub fn parts(
    shape: &Shape,
    separator: NodeSet,
    together: NodeSet,
) -> impl Iterator<Item = NodeSet> {
    (shape.nodes() - separator).components(move |node| match together.contains(node) {
        true => shape.linked(node) | together,
        false => shape.linked(node),
    })
}

/// The nodes outside `part` that it is linked to.
pub fn attachment(shape: &Shape, part: NodeSet) -> NodeSet {
    part.iter().fold(NodeSet::EMPTY, |found, node| found | shape.linked(node)) - part
}

/// What is left when everything is taken away that hangs from a node or an edge and holds no node
/// of `anchor`.
pub fn core(shape: &Shape, anchor: NodeSet) -> NodeSet {
    let usable = separators(shape).filter(|&separator| !(anchor - separator).is_empty());
    let hanging = usable.flat_map(|separator| parts(shape, separator, anchor));
    hanging.filter(|part| !part.meets(anchor)).fold(shape.nodes(), |core, part| core - part)
}

/// The node sets of the atoms of `shape`.
pub fn atoms(shape: &Shape) -> Vec<NodeSet> {
    for separator in separators(shape) {
        let parts: Vec<NodeSet> = parts(shape, separator, NodeSet::EMPTY).collect();
        if parts.len() > 1 {
            let pieces = parts.into_iter().map(|part| shape.restricted(part | separator));
            return pieces.flat_map(|piece| atoms(&piece)).collect();
        }
    }
    vec![shape.nodes()]
}

/// Each node, and then each edge.
fn separators(shape: &Shape) -> impl Iterator<Item = NodeSet> {
    let edges = shape.nodes().iter().flat_map(|v| {
        (shape.adjacent(v) & NodeSet::all(v)).iter().map(move |u| NodeSet::one(u).with(v))
    });
    shape.nodes().iter().map(NodeSet::one).chain(edges)
}
