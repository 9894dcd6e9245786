//! Sets of node numbers, as sorted lists, marks and bitsets. The only place for `unsafe`.
//!
//! Each operation has a portable form. [`Cpu`] picks a vector form at run time where one pays.

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2;
mod bits;
mod cpu;
#[allow(unsafe_code)]
mod mapped;
mod marks;
#[allow(unsafe_code)]
mod prefetch;
mod sorted;

pub use bits::{BitRows, Bitset};
pub use cpu::Cpu;
pub(crate) use mapped::Mapping;
pub use marks::Marks;
pub use prefetch::{is_far, prefetch, prefetch_all};
pub use sorted::{Window, common, for_each_common};
