//! Counts in which some nodes are bound first: the anchor of a query, or the start of a total that
//! threads share out.

use itertools::Itertools;

use super::bits::Bits;
use super::counter::Counter;
use super::natural::Natural;

/// The nodes that are bound first, in order.
#[derive(Clone, Copy)]
pub struct Prefix<'a> {
    pub nodes: &'a [usize],
    /// Whether only the sum over all tuples is wanted, so that a node may stand for its twins.
    pub is_summed: bool,
}

impl<const W: usize> Counter<'_, W> {
    /// The matches that bind `prefix` to `ranks`.
    pub fn count_at(&mut self, prefix: Prefix, ranks: &[u32]) -> Natural {
        let count = self.with_bound(prefix, ranks, |this, rest| this.product(rest));
        count.map_or(Natural::ZERO, |(count, times)| &count * &times)
    }

    /// Runs `body` on the other nodes while the first of `prefix` are bound to `ranks`, if they can
    /// be. Also returns how many bindings this one stands for.
    pub fn with_bound<T>(
        &mut self,
        prefix: Prefix,
        ranks: &[u32],
        body: impl FnOnce(&mut Self, Bits<W>) -> T,
    ) -> Option<(T, Natural)> {
        let (mut rest, mut marks, mut times) = (self.partial.rivals.all, Vec::new(), Natural::ONE);
        let fits = prefix.nodes.iter().zip(ranks).all(|(&node, &rank)| {
            rest.remove(node);
            let followers =
                if prefix.is_summed { self.partial.followers(node, &rest) } else { Bits::EMPTY };
            times = &times * &(1 + followers.len()).into();
            self.partial.allows(node, rank) && {
                marks.push(self.partial.mark());
                self.partial.bind((node, rank), &rest, &followers)
            }
        });
        let result = fits.then(|| (body(self, rest), times));
        marks.iter().rev().for_each(|mark| self.partial.unbind(mark));
        result
    }

    /// Calls `found` on each tuple for `prefix` that starts with `ranks` and has a match, in order,
    /// for as long as it returns true.
    pub fn tuples(
        &mut self,
        prefix: Prefix,
        ranks: &mut Vec<u32>,
        found: &mut impl FnMut(&[u32], Natural) -> bool,
    ) -> bool {
        let Some(&next) = prefix.nodes.get(ranks.len()) else {
            let count = self.count_at(prefix, ranks);
            return count.is_zero() || found(ranks, count);
        };
        let options = self.with_bound(prefix, ranks, |this, _| this.within_reach(next));
        options.into_iter().flat_map(|(options, _)| options).all(|rank| {
            ranks.push(rank);
            let goes_on = !self.has_given_up() && self.tuples(prefix, ranks, found);
            ranks.pop();
            goes_on
        })
    }

    /// The candidates of `node` that a shortest path of the pattern leads to from a domain.
    fn within_reach(&self, node: usize) -> Vec<u32> {
        let (partial, outline) = (&self.partial, &self.partial.space.outline);
        let order = outline.breadth_first(node);
        let nearest = order.iter().find(|(node, _)| partial.frontier.contains(*node));
        let (mut at, mut ranks) = match nearest {
            Some(&(nearest, _)) => (nearest, partial.options(nearest).to_vec()),
            None => (node, partial.options(node).to_vec()),
        };
        while let Some(&(_, Some(link))) = order.iter().find(|step| step.0 == at) {
            let link = outline.links()[link];
            let rows = ranks.iter().flat_map(|&rank| partial.space.row(link.reverse, rank));
            (at, ranks) = (link.source, rows.copied().sorted_unstable().dedup().collect());
        }
        ranks
    }
}
