import math
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import polars as pl
import pytest

import subcount as sc
from subcount._cli import main

pytest.importorskip("torch", reason="needs the extra learn")

from subcount import learn
from subcount.learn._queries import Sampler

SAMPLE = Path(__file__).parent / "samples" / "model-1.safetensors"
TINY = {"num_patterns": 240, "sizes": (4, 6, 8), "seed": 0}


def labelled(seed, labels=3):
    graph = nx.powerlaw_cluster_graph(120, 3, 0.4, seed=seed)
    nx.set_node_attributes(graph, {node: node % labels for node in graph}, "label")
    return sc.Graph.from_networkx(graph, node_label="label")


@pytest.fixture(scope="module")
def g():
    return labelled(0)


@pytest.fixture(scope="module")
def model(g):
    return learn.train(g, probe=False, epochs=12, **TINY)


def unseen(g, count=80):
    sampler, random = Sampler(g._stored), np.random.default_rng(99)
    patterns = [sampler.sample(7, random, is_induced=False) for _ in range(count)]
    return patterns, np.array([g.count(pattern, kind="embeddings") for pattern in patterns])


def error(g, model):
    patterns, counts = unseen(g)
    values = g.estimate_many(patterns, kind="embeddings", model=model)["value"]
    return np.abs(np.log(values / counts)).mean()


def test_training_helps_on_unseen_patterns_and_on_another_graph(g, model):
    untrained = learn.train(g, probe=False, epochs=0, **TINY)
    assert error(g, model) < 0.7 * error(g, untrained)
    assert error(labelled(1, labels=4), model) < error(labelled(1, labels=4), untrained)


def test_intervals_hold_on_patterns_like_those_of_training(g, model):
    patterns, counts = unseen(g)
    found = g.estimate_many(
        patterns, kind="embeddings", method="learned", model=model, confidence=0.9
    )
    assert pl.Series(counts).is_between(found["low"], found["high"]).mean() >= 0.75
    assert found["low"].min() > 0
    # So few held-out errors cannot back such a confidence.
    assert g.estimate(patterns[0], model=model, confidence=0.999).low == 0


def test_a_seed_gives_the_same_file_on_any_threads(g, tmp_path):
    for threads in (1, 2):
        learn.train(g, num_patterns=40, sizes=[5], epochs=2, seed=1, threads=threads).save(
            tmp_path / str(threads)
        )
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2").read_bytes()


def test_saving_and_loading_keep_the_predictions(g, model, tmp_path):
    model.save(tmp_path / "m.safetensors")
    patterns, loaded = unseen(g, 10)[0], learn.load(tmp_path / "m.safetensors")
    assert g.estimate_many(patterns, model=loaded).equals(g.estimate_many(patterns, model=model))


def test_a_file_of_the_first_format_opens(karate):
    found = karate.estimate("a-b-c-a, c-d-e", model=learn.load(SAMPLE))
    assert (found.value, found.low) == pytest.approx((2928.748, 2831.286), rel=1e-4)


def test_given_patterns_and_fine_tuning(g, model):
    other, before = labelled(2), error(g, model)
    patterns, counts = unseen(other, 40)
    tuned = learn.train(other, patterns=patterns, counts=counts, start_from=model, epochs=3, seed=0)
    counted = learn.train(other, patterns=patterns, start_from=model, epochs=3, seed=0)
    assert error(other, tuned) == pytest.approx(error(other, counted))
    assert error(other, tuned) != error(other, model)
    assert error(g, model) == before


def test_subgraphs_are_embeddings_over_symmetries(g, model):
    maps, copies = (
        g.estimate("a-b-c-a", kind=kind, model=model) for kind in ("embeddings", "subgraphs")
    )
    assert math.isclose(maps.value, 6 * copies.value)
    assert (maps.method, maps.exact, maps.found) == ("learned", False, False)


def test_an_empty_space_is_an_exact_zero(g, model, monkeypatch):
    monkeypatch.setattr(model, "_network", None)
    found = g.estimate(sc.patterns.star(200), model=model)
    assert (found.value, found.exact) == (0, True)


def test_bad_input(g, model, write):
    data = SAMPLE.read_bytes()
    for damaged in (
        b"",
        data[:100],
        data[:-1],
        data[:-1] + bytes([data[-1] ^ 1]),
        data.replace(b"embeddings", b"embeddingz"),
    ):
        with pytest.raises(sc.ModelError, match="not a whole subcount model"):
            learn.load(write(damaged))
    tied = learn.train(g, num_patterns=30, sizes=[4], epochs=1, use_labels=True, seed=0)
    assert g.estimate("a:0-b:1", model=tied).value > 0
    with pytest.raises(sc.ModelError, match="tied to the 3 node labels of another graph"):
        labelled(0, labels=4).estimate("a-b", model=tied)
    with pytest.raises(sc.ModelError, match="trained on embeddings, and cannot estimate homo"):
        g.estimate("a-b", kind="homomorphisms", model=model)
    with pytest.raises(sc.ModelError, match="needs `model`"):
        g.estimate("a-b", method="learned")
    with pytest.raises(sc.LimitError, match=r"only 2 patterns .* needs 20"):
        learn.train(g, patterns=["a-b", "a-b-c"])
    with pytest.raises(sc.LimitError, match="1 counts for 2 patterns"):
        learn.train(g, patterns=["a-b", "a-b-c"], counts=[1])
    with pytest.raises(sc.Timeout):
        learn.train(g, patterns=[sc.patterns.path(40)] * 30, timeout=0.3)


def test_the_commands(tmp_path, capsysbinary):
    path, karate = str(tmp_path / "m.safetensors"), "dataset:karate_club"
    assert (
        main(["train", karate, "-o", path, "--num-patterns", "30", "--sizes", "4", "--epochs", "1"])
        == 0
    )
    assert main(["estimate", karate, "--pattern", "a-b-c", "--model", path]) == 0
    assert b",learned," in capsysbinary.readouterr().out


def test_the_base_install_needs_no_pytorch():
    program = (
        "import sys; sys.modules['torch'] = None; import subcount._cli; print(1); "
        "import subcount.learn"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "1\n"
    assert "install the extra 'learn'" in done.stderr
