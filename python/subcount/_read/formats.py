"""Which format a file is in.

Many formats would pass for an edge list and give the wrong graph. They are recognised here so that
they can be refused.
"""

import re

from subcount._errors import GraphError
from subcount._read.options import Format
from subcount._read.source import Source

_PARQUET = b"PAR1"

# Enough to get past any opening comments.
_HEAD_BYTES = 1 << 16

_PACKED = {
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "tar": rb"(?s).{257}ustar[\x00 ]",
}
_BINARY = {
    "zip or xlsx": rb"PK\x03\x04",
    "xls": rb"\xd0\xcf\x11\xe0",
    "Arrow": rb"ARROW1\x00",
    "NumPy": rb"\x93NUMPY",
}
_COMMENTS = rb"(?:\s*+[#%].*+)*+\s*+"
_TEXT = {
    "Matrix Market": rb"\s*%+ ?MatrixMarket",
    "GraphML or other XML": rb"\s*<(\?xml|!|graphml|gexf)",
    "N-Triples": _COMMENTS + rb"<\S+>\s+<\S+>\s+\S.*\.[ \t]*(\n|$)",
    "JSON": rb"""\s*(\{\s*["}]|\[\s*[\[{"\]\d])""",
    "Pajek": _COMMENTS + rb"\*(vertices|network)\b",
    "LEDA": _COMMENTS + rb"LEDA\.GRAPH",
    "GML": _COMMENTS + rb"((creator|version)\s.*\s*)*graph\s*\[",
    "DOT": _COMMENTS + rb"(strict\s+)?(di)?graph\b[^\n{]*\s*\{(?!['}])",
    "t/v/e": _COMMENTS + rb"(t[ \t].*\s+v[ \t]+\d|v[ \t]+[01][ \t]+\S+.*\s+v[ \t]+[12][ \t])",
    "DIMACS": rb"\s*(c\b.*\s*)*+p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+",
    "UCINET DL": rb"\s*dl[\s,]+n\s*=",
    "graph6": rb">>(di)?(graph|sparse)6<<",
}
# Formats that have no opening of their own, or may lack it.
_EXTENSIONS = {
    ".adjlist": "adjacency list",
    ".g6": "graph6",
    ".graph": "METIS",
    ".lgl": "LGL",
    ".metis": "METIS",
    ".mtx": "Matrix Market",
    ".sif": "SIF",
    ".tgf": "TGF",
}


def family(source: Source, declared: Format | None) -> str:
    """Either "parquet" or "text". Any other format is refused."""
    if declared == "parquet" or (declared is None and _is_parquet(source)):
        return "parquet"
    if packing := _first_match(_PACKED, source.data):
        raise GraphError(f"{source.name}: {packing} files are not supported yet; unpack it first")
    other = _first_match(_BINARY, source.data) or _first_match(_TEXT, source.text, re.IGNORECASE)
    if declared == "tve" or (declared is None and other == "t/v/e"):
        return "tve"
    if other:
        raise GraphError(_unsupported(source, other))
    if declared is None and (other := _EXTENSIONS.get(source.extension)):
        hint = "or pass format='edgelist' if it is an edge list"
        raise GraphError(f"{_unsupported(source, other)}, {hint}")
    return "text"


def _is_parquet(source: Source) -> bool:
    # PAR1 is also a gene, so a text file may well start with it.
    is_marked = source.data.startswith(_PARQUET) and b"\0" in source.data[-8:]
    return is_marked or source.extension == ".parquet"


def _first_match(openings: dict[str, bytes], data: bytes, flags: int = 0) -> str | None:
    head = data[:_HEAD_BYTES]
    return next((name for name, form in openings.items() if re.match(form, head, flags)), None)


def _unsupported(source: Source, name: str) -> str:
    return (
        f"{source.name}: the {name} format is not supported yet; "
        "save the edges as CSV, or load the file with networkx and call from_networkx"
    )
