"""Printing words that may be a user's: never as markup, nor as a terminal's control codes."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text


def plain(words: str, style: str = "") -> Text:
    return Text("".join(c if c.isprintable() else ascii(c)[1:-1] for c in words), style)


def indented(words: str, columns: int = 2) -> Padding:
    return Padding(plain(words), (0, 0, 0, columns), expand=False)


def print_items(console: Console, lines: Iterable[str]) -> None:
    for line in lines:
        console.print(indented(line))


def figures(*headers: str) -> Table:
    # Tight, so that a point's quality fits on one line of 80 columns.
    table = Table(box=box.SIMPLE, padding=(0, 0, 0, 1), pad_edge=False, show_edge=False)
    for header in headers:
        table.add_column(header, justify="right", overflow="fold")
    return table
