"""Loading a large text file, beside igraph and networkx.

Run it as `python -m benches.reading EDGES`. Each library runs in a fresh process.
"""

import argparse
import importlib
import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benches.comparison.measure import peak_memory, reset_peak
from benches.scaling import heavy_tailed
from benches.timing import print_table, timed


def load(library: str, path: Path) -> tuple[float, int, int]:
    """The seconds, the bytes that loading adds at its peak, and the number of edges."""
    module = importlib.import_module(library)
    readers = {
        "subcount": lambda: module.Graph.read(path).num_edges,
        "igraph": lambda: module.Graph.Read_Edgelist(str(path), directed=False).ecount(),
        "networkx": lambda: module.read_edgelist(path, nodetype=int).number_of_edges(),
    }
    before = reset_peak()
    seconds, edges = timed(readers[library])
    return seconds, peak_memory() - before, edges


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("edges", type=int)
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.txt")
        heavy_tailed(parser.parse_args().edges).write_csv(path, separator=" ", include_header=False)
        for library in ("subcount", "igraph", "networkx"):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                found[library] = fresh.submit(load, library, path).result()
    if len({edges for *_, edges in found.values()}) > 1:
        raise SystemExit("the numbers of edges differ")
    rows = [
        [library, seconds, seconds / found["subcount"][0], peak / edges]
        for library, (seconds, peak, edges) in found.items()
    ]
    print_table(["Library", "Time (s)", "Times subcount's", "Peak (bytes an edge)"], rows)


if __name__ == "__main__":
    main()
