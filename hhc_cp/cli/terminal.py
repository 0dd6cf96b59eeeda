"""Printing words that may be a user's: never as markup, nor as a terminal's control codes."""

from collections.abc import Iterable

from rich.console import Console
from rich.padding import Padding
from rich.text import Text


def plain(words: str, style: str = "") -> Text:
    return Text("".join(c if c.isprintable() else ascii(c)[1:-1] for c in words), style)


def indented(words: str, columns: int = 2) -> Padding:
    return Padding(plain(words), (0, 0, 0, columns), expand=False)


def print_items(console: Console, lines: Iterable[str]) -> None:
    for line in lines:
        console.print(indented(line))
