"""What a reader is told, and what it reports."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias, get_args

from subcount._errors import GraphError, LimitError, choices
from subcount._ids import EdgeList
from subcount._inputs import Column

Format: TypeAlias = Literal["edgelist", "orca", "csv", "tsv", "parquet"]
FORMATS: tuple[Format, ...] = get_args(Format)


@dataclass(frozen=True)
class Options:
    """The options of `Graph.read`. None leaves a choice to detection."""

    format: Format | None = None
    source: Column | None = None
    target: Column | None = None
    header: bool | None = None
    comments: bool | None = None
    directed: bool | None = None

    def __post_init__(self) -> None:
        if self.format is not None and self.format not in FORMATS:
            raise GraphError(f"unknown format {self.format!r}; {choices(self.format, FORMATS)}")
        for name in ("header", "comments", "directed"):
            # Not by equality: to pandas, header=0 means that there is a header.
            if not isinstance(value := getattr(self, name), bool | None):
                raise GraphError(f"{name} must be True, False or None, not {value!r}")
        if self.directed:
            raise LimitError("directed graphs are not supported yet; pass directed=False")

    @property
    def chooses_columns(self) -> bool:
        """Whether the caller has said where the ids are."""
        return self.source is not None or self.target is not None


class FileEdges(NamedTuple):
    """The edges of a file."""

    edges: EdgeList
    ids_are_text: bool
    """Whether the format has no types, so that "7" may stand for the integer."""
    direction: str | None = None
    """The place where the file declares that its edges are directed."""
