//! The scratch tables of the Scope multi-join, and weighted lists of candidates.

use super::number::Count;

/// A dense array of counts that knows where it is not zero, so that clearing it costs no more than
/// filling it did.
#[derive(Debug)]
pub struct Sparse<C> {
    counts: Vec<C>,
    /// The first `len` are where `counts` is not zero. One spare entry saves a branch.
    touched: Vec<u32>,
    len: usize,
}

impl<C> Default for Sparse<C> {
    fn default() -> Self {
        Self { counts: Vec::new(), touched: Vec::new(), len: 0 }
    }
}

impl<C: Count> Sparse<C> {
    /// Makes it all zeros, for the ids `0..size`.
    #[inline]
    pub fn clear(&mut self, size: usize) {
        for &id in &self.touched[..self.len] {
            self.counts[id as usize] = C::ZERO;
        }
        self.len = 0;
        if self.counts.len() < size {
            self.counts.resize(size, C::ZERO);
            self.touched.resize(size + 1, 0);
        }
    }

    #[inline]
    pub fn counts(&self) -> &[C] {
        &self.counts
    }

    /// The ids whose count is not zero, in no order.
    #[inline]
    pub fn support(&self) -> &[u32] {
        &self.touched[..self.len]
    }

    #[inline]
    pub fn add(&mut self, id: u32, count: C) {
        self.extend([(id, count)]);
    }

    /// Adds each count at its id.
    #[inline(always)]
    pub fn extend(&mut self, entries: impl IntoIterator<Item = (u32, C)>) {
        let (counts, touched, mut len) = (&mut self.counts[..], &mut self.touched[..], self.len);
        for (id, count) in entries {
            let old = counts[id as usize];
            counts[id as usize] = old + count;
            touched[len] = id;
            len += usize::from((old == C::ZERO) & (count != C::ZERO));
        }
        self.len = len;
    }
}

/// Candidates whose weight is not zero, and those weights.
#[derive(Debug)]
pub struct Weighted<C> {
    pub ids: Vec<u32>,
    pub weights: Vec<C>,
}

impl<C> Default for Weighted<C> {
    fn default() -> Self {
        Self { ids: Vec::new(), weights: Vec::new() }
    }
}

impl<C: Count> Weighted<C> {
    /// Gives each id the product of its counts in `factors`, and drops those with none.
    #[inline]
    pub fn weigh<'t>(&mut self, factors: impl Iterator<Item = &'t [C]>)
    where
        C: 't,
    {
        self.weights.clear();
        self.weights.resize(self.ids.len(), C::ONE);
        for factor in factors {
            let (ids, mut len) = (&mut self.ids[..], 0);
            let weights = &mut self.weights[..ids.len()];
            for place in 0..ids.len() {
                let (id, weight) = (ids[place], weights[place] * factor[ids[place] as usize]);
                (ids[len], weights[len]) = (id, weight);
                len += usize::from(weight != C::ZERO);
            }
            self.ids.truncate(len);
            self.weights.truncate(len);
        }
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (u32, C)> {
        self.ids.iter().copied().zip(self.weights.iter().copied())
    }
}
