//! Sets and permutations of the nodes of a small pattern.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

/// The most nodes in a pattern that is counted by decomposition.
pub const SMALL_PATTERN_NODES: usize = 12;

/// A set of pattern nodes.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NodeSet(u16);

impl NodeSet {
    pub const EMPTY: Self = Self(0);

    /// The nodes `0..len`.
    pub fn all(len: usize) -> Self {
        Self((1 << len) - 1)
    }

    pub fn one(node: usize) -> Self {
        Self(1 << node)
    }

    pub fn with(self, node: usize) -> Self {
        self | Self::one(node)
    }

    pub fn without(self, node: usize) -> Self {
        self - Self::one(node)
    }

    pub fn contains(self, node: usize) -> bool {
        self.0 >> node & 1 == 1
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn first(self) -> Option<usize> {
        (self.0 != 0).then(|| self.0.trailing_zeros() as usize)
    }

    /// How many members are less than `node`.
    pub fn position(self, node: usize) -> usize {
        (self & Self::all(node)).len()
    }

    pub fn iter(self) -> impl Iterator<Item = usize> + Clone {
        let mut rest = self;
        std::iter::from_fn(move || rest.first().inspect(|_| rest.0 &= rest.0 - 1))
    }

    /// The connected components of this set, in a graph given by `neighbours`.
    pub fn components(self, neighbours: impl Fn(usize) -> Self) -> impl Iterator<Item = Self> {
        let mut rest = self;
        std::iter::from_fn(move || {
            let (mut found, mut expanded) = (Self::one(rest.first()?), Self::EMPTY);
            while let Some(node) = (found - expanded).first() {
                found |= neighbours(node) & rest;
                expanded = expanded.with(node);
            }
            rest = rest - found;
            Some(found)
        })
    }
}

impl BitOr for NodeSet {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for NodeSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for NodeSet {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for NodeSet {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl FromIterator<usize> for NodeSet {
    fn from_iter<I: IntoIterator<Item = usize>>(nodes: I) -> Self {
        nodes.into_iter().fold(Self::EMPTY, Self::with)
    }
}

/// A one-to-one map of pattern nodes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Permutation([u8; SMALL_PATTERN_NODES]);

impl Permutation {
    pub const IDENTITY: Self = Self([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]);

    pub fn of(&self, node: usize) -> usize {
        usize::from(self.0[node])
    }

    pub fn of_set(&self, nodes: NodeSet) -> NodeSet {
        nodes.iter().map(|node| self.of(node)).collect()
    }

    pub fn swap(u: usize, v: usize) -> Self {
        let mut swap = Self::IDENTITY;
        swap.0.swap(u, v);
        swap
    }

    pub fn inverse(&self) -> Self {
        let mut inverse = Self::IDENTITY;
        for (node, &image) in self.0.iter().enumerate() {
            inverse.0[usize::from(image)] = node as u8;
        }
        inverse
    }

    /// This map, and then `next`.
    pub fn then(&self, next: &Self) -> Self {
        Self(self.0.map(|image| next.0[usize::from(image)]))
    }
}

impl FromIterator<usize> for Permutation {
    /// The map that sends 0, 1, ... to these images, and leaves later nodes where they are.
    fn from_iter<I: IntoIterator<Item = usize>>(images: I) -> Self {
        let mut map = Self::IDENTITY;
        for (slot, image) in map.0.iter_mut().zip(images) {
            *slot = image as u8;
        }
        map
    }
}
