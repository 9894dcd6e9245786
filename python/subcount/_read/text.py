"""Edges from a text table: an edge list, with or without a count line, or CSV or TSV."""

from dataclasses import replace

import polars as pl

from subcount._errors import GraphError
from subcount._frames import end_columns
from subcount._ids import EdgeList, IdColumn
from subcount._read import comments, count_line, fields, header, lookalikes
from subcount._read.lines import Lines, split_lines
from subcount._read.options import FileEdges, Options
from subcount._read.source import Source

# A file without rows has whatever columns are asked for, up to this many.
_ANY_WIDTH = 64


def read_edges(source: Source, options: Options) -> FileEdges:
    """The edges of a text file, with their ids still as text."""
    lines = split_lines(source, comments=options.comments is not False)
    directed = comments.declares_direction(source, lines)
    mark = fields.separator(source, lines.rows, options.format)
    table = fields.split_fields(source, lines.rows, mark)

    nodes = _count_line(source, table, mark, options)
    if nodes is not None:
        table, options = table.slice(1), replace(options, header=False)
    width = _width(source, table)
    is_unguided = (
        not options.chooses_columns and options.edge_label is None and options.graph is None
    )
    if options.format == "triples" or (
        is_unguided and width > 2 and lookalikes.holds_triples(table)
    ):
        options = _for_triples(source, table, options)
        directed = True
    elif is_unguided:
        lookalikes.refuse(source, table, width)

    names = _commented_header(table, lines, mark, options)
    if names is not None:
        lines = lines._replace(comments=lines.comments.slice(len(lines.opening_comments())))
    elif len(table) and _has_header(source, table, options):
        names, table = fields.row(table, 0), table.slice(1)
    known = range(max(width, 2 if len(table) else _ANY_WIDTH)) if names is None else names
    more = options.beside_edges(known, source.name)
    if names is not None:
        ends = header.choose_ends(names, options, source.name, [*more.values()])
        if options.directed is None:
            directed = directed or _is_directed_for_gephi(source, table, names)
    else:
        ends = end_columns(known, options.source, options.target, source.name, [*more.values()])

    sources, targets = (id_column(source, table, position) for position in ends)
    may_be_short = names is not None and mark != fields.SPACES
    fields.check_widths(source, table, width, may_be_short=may_be_short)
    edges = EdgeList(sources, targets, nodes, directed=directed).with_columns(
        {field: further_column(source, table, field, place) for field, place in more.items()}
    )
    if names is not None:
        _refuse_second_header(edges, names[ends[0]], names[ends[1]])
    if options.comments is None:
        comments.refuse_hidden_edges(source, lines.comments, mark, width, edges)
    return FileEdges(edges, ids_are_text=True)


def id_column(source: Source, table: pl.DataFrame, position: int) -> IdColumn:
    """One field of every row, which must be there and lie on one line."""
    lines = table["line"]
    ids = IdColumn(fields.column(table, position), lambda row: source.place(lines[row]))
    if len(empty := (ids.values == "").arg_true()):
        raise GraphError(
            f"{ids.place(empty[0])}: field {position + 1} of {fields.row(table, empty[0])[:8]} "
            "should hold an id, but is missing or empty; fill it in or remove the row"
        )
    if len(broken := ids.values.str.contains("\n", literal=True).arg_true()):
        raise GraphError(f"{ids.place(broken[0])}: an id runs past the line's end; close its quote")
    return ids


def further_column(source: Source, table: pl.DataFrame, field: str, position: int) -> IdColumn:
    """The column for a field of `EdgeList`. An empty label is a null, which is refused later."""
    if not field.endswith("labels"):
        return id_column(source, table, position)
    lines, labels = table["line"], fields.column(table, position)
    return IdColumn(labels.replace("", None), lambda row: source.place(lines[row]))


def _for_triples(source: Source, table: pl.DataFrame, options: Options) -> Options:
    """The options that read a head, a relation and a tail from each row."""
    options.refuse_columns(source.name, "triples", allowed=("header", "comments"))
    if len(table) and len(first := fields.row(table, 0)) < 3:
        raise GraphError(
            f"{source.place(table['line'][0])}: expected a head, a relation and a tail, but found "
            f"{first}; correct the row, or pass another `format`"
        )
    if options.header is None and len(table):
        relations = fields.column(table, 1)
        if [name.lower() for name in first[:3]] in lookalikes.TRIPLE_HEADERS:
            options = replace(options, header=True)
        elif (relations == relations[0]).sum() > 1:
            options = replace(options, header=False)
    return replace(options, source=0, edge_label=1, target=2)


def _count_line(
    source: Source, table: pl.DataFrame, mark: str, options: Options
) -> IdColumn | None:
    if table.is_empty() or options.header is not None:
        return None
    if options.format == "orca":
        return count_line.declared_nodes(source, table, required=True)
    if options.format is None and mark.isspace() and source.extension not in (".csv", ".tsv"):
        return count_line.declared_nodes(source, table, required=False)
    return None


def _width(source: Source, table: pl.DataFrame) -> int:
    if table.is_empty():
        return 2
    first = fields.row(table, 0)
    if sum(map(bool, first)) < 2:
        raise GraphError(
            f"{source.place(table['line'][0])}: expected two ids or two column names, but found "
            f"{[field[:80] for field in first[:8]]}; separate them by a space, tab, comma or "
            "semicolon, or start the line with '#' if it is a title"
        )
    return len(first)


def _commented_header(
    table: pl.DataFrame, lines: Lines, mark: str, options: Options
) -> list[str] | None:
    """The names in a comment, unless the first row is a header itself."""
    if table.is_empty():
        return None
    names = comments.column_names(lines, mark, len(fields.row(table, 0)), options)
    if names is None or (options.header is not False and header.is_header(table, (0, 1))):
        return None
    return names


def _has_header(source: Source, table: pl.DataFrame, options: Options) -> bool:
    if options.header is not None:
        return options.header
    if options.column_names:
        return True
    first = fields.row(table, 0)
    taken = [*options.beside_edges(first, source.name).values()]
    verdict = header.is_header(table, header.choose_ends(first, options, source.name, taken))
    if verdict is None:
        raise GraphError(
            f"{source.place(table['line'][0])}: {first[:8]} could be a header or an edge; "
            "pass header=True or header=False"
        )
    return verdict


def _refuse_second_header(edges: EdgeList, source_name: str, target_name: str) -> None:
    again = (edges.sources.values == source_name) & (edges.targets.values == target_name)
    if again.any() and not (source_name + target_name).isdigit():
        place = edges.sources.place(again.arg_true()[0])
        raise GraphError(f"{place}: the header appears a second time; remove this line")


def _is_directed_for_gephi(source: Source, table: pl.DataFrame, names: list[str]) -> bool:
    """Whether the column `Type` says "Directed"."""
    lowered = [name.lower() for name in names]
    if "type" not in lowered:
        return False
    types = fields.column(table, lowered.index("type")).str.to_lowercase()
    arcs, edges = ((types == word).arg_true() for word in ("directed", "undirected"))
    if len(arcs) and len(edges):
        raise GraphError(
            f"{source.place(table['line'][max(arcs[0], edges[0])])}: the file mixes directed and "
            "undirected edges; pass directed=False, or directed=True to read each row as one arc"
        )
    return len(arcs) > 0
