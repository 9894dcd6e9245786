"""Timing a call, and printing figures as Markdown."""

import time
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

T = TypeVar("T")


def timed(call: Callable[[], T]) -> tuple[float, T]:
    """The seconds that the call takes, and its result."""
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def line(cells: Iterable[object]) -> str:
    """One row of a table, with three digits of each number."""
    return f"| {' | '.join(map(_cell, cells))} |"


def heading(columns: Sequence[str]) -> str:
    """The first two lines of a table."""
    return f"{line(columns)}\n{line(['---'] * len(columns))}"


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print each row as soon as it is known."""
    print(heading(columns), flush=True)
    for row in rows:
        print(line(row), flush=True)


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "NO"
    if isinstance(value, int | float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return "-" if value is None else str(value)
