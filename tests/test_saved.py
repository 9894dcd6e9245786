import pickle
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given, settings

import subcount as sc
from tests.graphs import graphs

SAMPLE = Path(__file__).parent / "samples" / "graph-1.subcount"


@settings(max_examples=25)
@given(graphs())
def test_a_saved_graph_is_the_same_graph(tmp_path, graph):
    g = sc.Graph.from_networkx(graph)
    g.save(tmp_path / "g")
    opened = sc.Graph.read(tmp_path / "g")
    opened.save(tmp_path / "g")
    for copy in (opened, pickle.loads(pickle.dumps(opened))):
        assert copy.edge_orbits(4).equals(g.edge_orbits(4))
        assert copy.matches("a-b-c").equals(g.matches("a-b-c"))


def test_a_file_of_the_first_format_opens():
    g = sc.Graph.read(SAMPLE)
    assert g.matches("a:x-[r]->b").rows() == [("u", "v")]
    assert (g.num_nodes, g.cleaning.repeated_edges) == (3, 1)
    assert sc.Graph.read(SAMPLE, directed=False).count("a:y-[r]-b") == 1


def test_a_collection(tmp_path):
    sc.GraphCollection.from_networkx([nx.path_graph(3), nx.cycle_graph(3)]).save(tmp_path / "g")
    assert sc.GraphCollection.read(tmp_path / "g").count("a-b").rows() == [(0, 2), (1, 3)]
    with pytest.raises(sc.GraphError, match=r"open it with GraphCollection\.read"):
        sc.Graph.read(tmp_path / "g")


def test_any_cut_or_altered_file_is_refused(write):
    data = SAMPLE.read_bytes()
    for place in range(8, len(data), 7):
        for damaged in (data[:place], data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :]):
            with pytest.raises(sc.GraphError, match="cut off or altered"):
                sc.Graph.read(write(damaged))
