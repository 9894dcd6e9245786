//! The integers that counts are computed in.
//!
//! All arithmetic wraps. Adding, subtracting and multiplying are then exact modulo a power of two,
//! so a result is exact if it fits, whatever happened on the way. No pattern of k nodes has more
//! homomorphisms than the star of k nodes (Sidorenko, 1994), which says before counting which width
//! is enough.

use std::fmt::Debug;
use std::num::Wrapping;
use std::ops::{Add, AddAssign, BitOr, Mul, MulAssign, Shr, Sub};

use itertools::Either;
use num_bigint::BigUint;

use crate::graph::Graph;

/// Holds any count: 31 bits for each node of the largest pattern.
pub type Widest = ruint::Uint<384, 6>;

/// The bits that suffice for all counts of patterns of up to `size` nodes.
pub fn bits_needed(graph: &Graph, size: usize) -> f64 {
    let stars: f64 = graph.degrees().map(|degree| (degree as f64).powi(size as i32 - 1)).sum();
    // The extra bit covers rounding.
    stars.max(1.0).log2() + 1.0
}

pub trait Count:
    Copy
    + Debug
    + Ord
    + Send
    + Sync
    + Add<Output = Self>
    + AddAssign
    + Sub<Output = Self>
    + Mul<Output = Self>
    + MulAssign
    + BitOr<Output = Self>
    + Shr<usize, Output = Self>
{
    const ZERO: Self;
    const ONE: Self;
    const LIMBS: usize;

    fn new(value: u64) -> Self;

    /// The 64 bits from bit `64 * place` up.
    fn limb(self, place: usize) -> u64;

    fn signed(value: i128) -> Self {
        let (size, half) = (value.unsigned_abs(), Self::new(1 << 32));
        let size = Self::new((size >> 64) as u64) * half * half + Self::new(size as u64);
        if value < 0 { Self::ZERO - size } else { size }
    }
}

impl Count for Wrapping<u64> {
    const ZERO: Self = Self(0);
    const ONE: Self = Self(1);
    const LIMBS: usize = 1;

    fn new(value: u64) -> Self {
        Self(value)
    }

    fn limb(self, _place: usize) -> u64 {
        self.0
    }
}

impl Count for Wrapping<u128> {
    const ZERO: Self = Self(0);
    const ONE: Self = Self(1);
    const LIMBS: usize = 2;

    fn new(value: u64) -> Self {
        Self(value.into())
    }

    fn limb(self, place: usize) -> u64 {
        (self.0 >> (64 * place)) as u64
    }
}

impl Count for Widest {
    const ZERO: Self = Self::ZERO;
    const ONE: Self = Self::ONE;
    const LIMBS: usize = 6;

    fn new(value: u64) -> Self {
        Self::from(value)
    }

    fn limb(self, place: usize) -> u64 {
        self.as_limbs()[place]
    }
}

/// Divides multiples of one number by a shift and a multiplication.
#[derive(Debug, Clone, Copy)]
pub struct Divisor<C> {
    shift: usize,
    inverse: C,
}

impl<C: Count> Divisor<C> {
    pub fn new(divisor: u64) -> Self {
        let shift = divisor.trailing_zeros() as usize;
        let odd = C::new(divisor >> shift);
        // Each of Newton's steps doubles the number of bits in which the inverse is right.
        let mut inverse = C::ONE;
        while odd * inverse != C::ONE {
            inverse *= C::new(2) - odd * inverse;
        }
        Self { shift, inverse }
    }

    #[inline]
    pub fn divide(self, multiple: C) -> C {
        (multiple >> self.shift) * self.inverse
    }
}

/// Exact counts, one for each row.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Column {
    /// Every count is less than 2^63.
    Narrow(Vec<i64>),
    /// Each count is `limbs` words, the lowest first.
    Wide { limbs: usize, words: Vec<u64> },
}

impl Column {
    pub(super) fn rounded(&self) -> impl Iterator<Item = f64> {
        let join =
            |limbs: &[u64]| limbs.iter().rfold(0.0, |high, &low| high * 2f64.powi(64) + low as f64);
        match self {
            Self::Narrow(counts) => Either::Left(counts.iter().map(|&count| count as f64)),
            Self::Wide { limbs, words } => Either::Right(words.chunks(*limbs).map(join)),
        }
    }

    /// A column of `len` rows, which is zero but for these.
    pub(crate) fn sparse(len: usize, counts: &[(usize, BigUint)]) -> Self {
        let bits = counts.iter().map(|(_, count)| count.bits()).max().unwrap_or(0) as usize;
        let limbs = bits.div_ceil(64).max(1);
        let mut words = vec![0; len * limbs];
        for (row, count) in counts {
            words[row * limbs..]
                .iter_mut()
                .zip(count.iter_u64_digits())
                .for_each(|(word, limb)| *word = limb);
        }
        match bits {
            ..64 => Self::Narrow(words.into_iter().map(|word| word as i64).collect()),
            _ => Self::Wide { limbs, words },
        }
    }

    pub(super) fn new<C: Count>(counts: Vec<C>) -> Self {
        if counts.iter().fold(C::ZERO, |bits, &count| bits | count) >> 63 == C::ZERO {
            return Self::Narrow(counts.into_iter().map(|count| count.limb(0) as i64).collect());
        }
        let limbs = |count: C| (0..C::LIMBS).map(move |place| count.limb(place));
        Self::Wide { limbs: C::LIMBS, words: counts.into_iter().flat_map(limbs).collect() }
    }
}
