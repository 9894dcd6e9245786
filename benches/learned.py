"""The learned estimator on published queries that it never saw, beside two baselines and a sampler.

Run it as `python -m benches.learned`. By default the model trains on patterns that it samples. With
`--published` it trains on every other published query, and is tested on the rest.
"""

import argparse
import itertools
import math
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np

import subcount as sc
from benches.estimates import COLUMNS, measured, q_errors
from benches.labelled import Case, cases
from benches.timing import print_table, timed
from subcount import learn
from subcount.learn import _training
from subcount.learn._examples import Example


def by_size(name: str, values: Sequence[float], chosen: Sequence[Case]) -> Iterator[list[object]]:
    """The q-errors of one estimator, for each size of query."""
    errors = sorted(
        zip((len(case.labels) for case in chosen), q_errors(values, chosen), strict=True)
    )
    for size, group in itertools.groupby(errors, key=lambda pair: pair[0]):
        own = np.array([error for _, error in group])
        yield [name, size, len(own), own.mean(), np.median(own), np.exp(np.log(own).mean())]


def baselines(training: Sequence[Example], tested: Sequence[Example]) -> dict[str, list[float]]:
    """The median count of the nearest size, and the candidate trees times a constant."""
    sizes = np.array([len(one.pattern.levels) for one in training])
    counts, trees = np.array([[one.truth, one.trees] for one in training]).T

    def median(size: int) -> float:
        distances = np.abs(sizes - size)
        return math.exp(np.median(counts[distances == distances.min()]))

    return {
        "median": [median(len(one.pattern.levels)) for one in tested],
        "scaled trees": [math.exp(one.trees + np.median(counts - trees)) for one in tested],
    }


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("graph", type=Path, help="NAME.graph, beside NAME.queries.jsonl")
    parser.add_argument("--published", action="store_true")
    parser.add_argument("--probe", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("--start-from", type=learn.load, metavar="FILE")
    parser.add_argument("--save", type=Path, metavar="FILE")
    arguments = parser.parse_args()
    graph, chosen = sc.Graph.read(arguments.graph), cases(arguments.graph)
    train = partial(
        learn.train, graph, seed=0, probe=arguments.probe, start_from=arguments.start_from
    )
    if arguments.published:
        taught, chosen = chosen[::2], chosen[1::2]
        train = partial(
            train, patterns=[c.pattern for c in taught], counts=[c.embeddings for c in taught]
        )

    # The baselines need the examples, which are too dear to make twice.
    with mock.patch.object(_training, "_fit", wraps=_training._fit) as fit:
        seconds, model = timed(train)
    training, _ = fit.call_args.args[1]
    print(f"Trained on {len(training):,} patterns in {seconds:.0f} s.\n")
    if arguments.save:
        model.save(arguments.save)
    found: list[float] = []

    def learned(pattern: sc.Pattern, seed: int) -> sc.Estimate:
        estimate = graph.estimate(pattern, kind="embeddings", model=model, seed=seed, threads=1)
        found.append(estimate.value)
        return estimate

    with mock.patch.object(model, "_predict", wraps=model._predict) as predict:
        print_table(COLUMNS, [["learned", *measured(chosen, learned)]])
    tested = [call.args[0][0] for call in predict.call_args_list]
    rows = (
        by_size(name, values, chosen)
        for name, values in {
            "learned": found,
            "first guess": [math.exp(one.base) for one in tested],
            **baselines(training, tested),
        }.items()
    )
    print_table(
        ["Estimator", "Nodes", "Queries", "Mean", "Median", "Geometric mean"],
        itertools.chain(*rows),
    )


if __name__ == "__main__":
    main()
