import pickle
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import subcount as sc

pytest.importorskip("torch_geometric", reason="needs the extra pyg")

import torch
from torch_geometric.data import Data, Dataset
from torch_geometric.loader import DataLoader

from subcount.pyg import AddCounts

GRAPH = nx.gnm_random_graph(12, 30, seed=0)


def data():
    """Shuffled, with a self-loop and two isolated nodes at the end."""
    arcs = np.random.default_rng(0).permutation([*GRAPH.to_directed().edges, (3, 3)])
    return Data(x=torch.arange(14.0)[:, None], edge_index=torch.from_numpy(arcs.T))


def test_node_counts_follow_x():
    given = data()
    found = AddCounts(4)(given)
    assert (
        found.x[:12, 1:].tolist()
        == sc.Graph.from_networkx(GRAPH).orbits(4).drop("node").to_numpy().tolist()
    )
    assert found.x[12:].tolist() == [[12] + [0] * 15, [13] + [0] * 15]
    assert given.x.shape == (14, 1)
    logged = pickle.loads(pickle.dumps(AddCounts(4, log=True, attr_name="counts")))(given)
    assert torch.allclose(logged.counts, found.x[:, 1:].log1p())


def test_edge_counts_follow_edge_index():
    expected = {
        frozenset(row[:2]): list(row[2:])
        for row in sc.Graph.from_networkx(GRAPH).edge_orbits(4).rows()
    }
    arcs = data().edge_index.T.tolist()
    assert AddCounts(4, at="edge")(data()).edge_attr.tolist() == [
        expected.get(frozenset(arc), [0] * 12) for arc in arcs
    ]
    onward = AddCounts(at="edge", patterns={"onward": sc.Query("a-b-c", at=("a", "b"))})(data())
    assert onward.edge_attr[:, 0].tolist() == [(GRAPH.degree[v] - 1) * (u != v) for u, v in arcs]


def test_a_graph_without_edges():
    empty = Data(num_nodes=2, edge_index=torch.zeros(2, 0, dtype=torch.long))
    assert AddCounts(3)(empty).x.tolist() == [[0] * 4] * 2
    assert AddCounts(3, at="edge")(empty).edge_attr.shape == (0, 2)


@pytest.mark.filterwarnings("ignore:dropped")
def test_from_pyg():
    given = data()
    given.x = torch.eye(2)[torch.arange(14) % 2]
    g = sc.Graph.from_pyg(given, node_label="x")
    assert (g.num_nodes, g.num_edges, g.cleaning.repeated_edges) == (14, 30, 0)
    assert g.count("a:0-b:1") == sum((u + v) % 2 for u, v in GRAPH.edges)


class Copies(Dataset):
    def len(self):
        return 4

    def get(self, _):
        return data()


def forbid_polars(_worker):
    def watch(frame, event, called):
        module = (
            getattr(called, "__module__", None)
            if event == "c_call"
            else frame.f_globals.get("__name__")
        )
        assert "polars" not in (module or "")

    sys.setprofile(watch)


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("at", ["node", "edge"])
def test_forked_workers_run_nothing_of_polars(at):
    sc.Graph([("a", "b")])  # This starts Polars' threads in the parent.
    copies = Copies(transform=AddCounts(5, at=at, attr_name="counts"))
    loader = DataLoader(
        copies,
        num_workers=2,
        multiprocessing_context="fork",
        worker_init_fn=forbid_polars,
        timeout=120,
    )
    assert [torch.equal(batch.counts, copies[0].counts) for batch in loader] == [True] * 4


def test_the_example_runs(shared):
    example = Path(__file__).parent.parent / "examples" / "gnn.py"
    command = [
        sys.executable,
        example,
        shared / "data" / "collections" / "MUTAG",
        "--seeds",
        "1",
        "--epochs",
        "2",
        "--size",
        "4",
    ]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert [line.partition(":")[0] for line in lines] == ["labels alone", "with counts"]
