"""Check an installed subcount, in an environment that has only its base dependencies."""

import sys
from importlib.metadata import files
from importlib.util import find_spec
from pathlib import Path

import subcount as sc

assert Path(sc.__file__).is_relative_to(sys.prefix), f"imported from {sc.__file__}"
assert not any(map(find_spec, ["networkx", "pandas", "pyarrow"])), "an extra is installed"
assert {"py.typed", "_core.pyi", "LICENSE"} <= {file.name for file in files("subcount")}

Path("edges.csv").write_text("source,target\na,b\nb,c\nc,a\n")
assert sc.Graph.read("edges.csv").orbits(3).row(0) == ("a", 2, 0, 0, 1)
assert sc.datasets.karate_club().orbits(5, progress=True)["o72"].sum() == 2 * 5
