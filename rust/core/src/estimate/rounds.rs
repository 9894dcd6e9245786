//! An interval for a sampler that gives one number a run: repeat it, and if the runs disagree too
//! much, repeat it with more effort.

use itertools::Itertools;
use rand_pcg::Pcg64Mcg;

use super::trials::{Outcome, Trials};
use super::{Interval, Method, Options};
use crate::team::Team;
use crate::{Control, Result};

/// The independent runs of a round, and the growth in effort from one round to the next.
const RUNS: usize = 16;
const GROWTH: usize = 3;
/// The first round has a partial match at each depth for this many candidate edges of a node, but
/// no fewer and no more than that. A larger space has more corners to miss, and cost more to build.
const EDGES_A_MATCH: usize = 1000;
const FIRST_EFFORT: [usize; 2] = [48, 400];
/// The effort up to which a round is begun, by the last relative error as a multiple of the one
/// that was asked for. Early rounds aim well inside it, lest they stop on runs that agree by chance.
const EFFORTS: [(f64, f64); 4] = [(0.5, 200.0), (1.0, 2_500.0), (4.0, 8_000.0), (12.0, 25_000.0)];
/// The precision at which those limits hold. They grow with the square of a finer one.
const USUAL_ERROR: f64 = 0.25;
/// No run has more partial matches at a depth. Further effort goes into more runs.
const LARGEST_RUN: usize = 1 << 16;
/// Rough nanoseconds for one partial match.
const STEP: f64 = 100.0;

pub trait Sampler: Sync {
    const METHOD: Method;

    /// The logarithm of an unbiased estimate, from about `size` partial matches at each depth. It
    /// may end early and return anything once `gives_up`.
    fn run(&self, size: usize, random: &mut Pcg64Mcg, gives_up: &dyn Fn() -> bool) -> f64;
}

/// The `trials` supply an upper bound if the sampler finds nothing.
pub fn run<S: Sampler>(
    sampler: &S,
    trials: &mut Trials,
    options: &Options,
    control: &Control,
) -> Result<Outcome> {
    let space = trials.space();
    let len = space.outline.num_nodes();
    let patience = (USUAL_ERROR / options.rel_error).powi(2).max(1.0);
    let mut effort =
        (space.num_entries() / len / EDGES_A_MATCH).clamp(FIRST_EFFORT[0], FIRST_EFFORT[1]);
    let (mut found, mut samples) = (None, 0);
    for round in 1.. {
        let (size, runs) = (effort.min(LARGEST_RUN), RUNS * effort.div_ceil(LARGEST_RUN));
        // The first round is short, and is all that there is to show after a timeout.
        let gives_up = || control.is_stopped() || (round > 1 && control.is_hurried());
        let run = |unit| sampler.run(size, &mut options.random(round, unit), &gives_up);
        let estimates = Team::new(control, STEP * (runs * size * len) as f64)?
            .map((0..runs).collect_vec(), run);
        control.check()?;
        if gives_up() {
            break;
        }
        samples += (runs * size) as u64;
        let interval = Interval::of_mean(&estimates, options.confidence);
        found = Some(interval).filter(Interval::is_found).or(found);
        effort *= GROWTH;
        let missed =
            EFFORTS.iter().rfind(|(times, _)| !interval.is_within(times * options.rel_error));
        let most = missed.map_or(0.0, |(_, most)| most * patience);
        if effort as f64 > most {
            break;
        }
        control.reach(effort as f64 / most / GROWTH as f64);
    }
    let Some(interval) = found else {
        let (method, bound, more) = trials.run(options.rel_error)?;
        return Ok((if bound.is_found() { method } else { S::METHOD }, bound, samples + more));
    };
    Ok((S::METHOD, interval.capped(trials.ceiling()), samples))
}
