"""A pattern from a file, which holds either a pattern string or an edge list."""

import os
import re

from subcount import _shape
from subcount._errors import GraphError, PatternError
from subcount._read import Options, formats, read_edges
from subcount._read.lines import split_lines
from subcount._read.source import Source

_OPENS_CHAIN = r"\s*\w+\s*[-:<]"


def read_pattern(path: str | os.PathLike[str]) -> _shape.Shape:
    """The shape in a file. In a pattern string, a line break may stand for a comma."""
    try:
        source = Source.open(path)
        if formats.family(source, None) == "text":
            rows = split_lines(source).rows["text"].to_list()
            if rows and re.match(_OPENS_CHAIN, rows[0]):
                return _from_string(source, rows)
            _refuse_anchor_line(source, rows)
        return _shape.from_edge_list(read_edges(source, Options()), source.name)
    except GraphError as error:
        raise PatternError(str(error)) from None


def _from_string(source: Source, rows: list[str]) -> _shape.Shape:
    try:
        return _shape.from_text(", ".join(row.strip().removesuffix(",") for row in rows))
    except PatternError as error:
        raise PatternError(f"{source.name}: {error}") from None


def _refuse_anchor_line(source: Source, rows: list[str]) -> None:
    """SCOPE's query files have a count line, the edges, and then "1" and the anchor."""
    if len(rows) < 3 or not all(re.fullmatch(r"\s*[0-9]+\s+[0-9]+\s*", row) for row in rows):
        return
    (size, num_edges), *edges, (one, anchor) = ([int(f) for f in row.split()] for row in rows)
    if one == 1 and num_edges == len(edges) and max(anchor, *map(max, edges)) == size - 1:
        raise PatternError(
            f"{source.name}: the last line looks like an anchor, not an edge; remove it and pass "
            f"at={anchor}, or write the pattern as a string such as '0-1, 1-2'"
        )
