"""Advice on the team, as a table in the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table

from hhc_cp.advice.study import Advice
from hhc_cp.advice.wording import COLUMNS, READING, Wording
from hhc_cp.cli.terminal import plain, print_items


def print_advice(console: Console, advice: Advice, written: list[str]) -> None:
    words = Wording(advice)
    console.print(plain(f"{words.period}: {words.headline}", "bold"))
    console.print(plain(words.situation))
    for note in advice.notes:
        console.print(plain(note, "yellow"))
    if advice.advised:
        table = Table(box=box.SIMPLE, padding=(0, 0, 0, 1), pad_edge=False, show_edge=False)
        table.add_column("", justify="right")
        table.add_column("Change", overflow="fold")
        for name in COLUMNS:
            table.add_column(name.replace(" ", "\n"), justify="right", no_wrap=True)
        for rank, effect in enumerate(advice.advised, start=1):
            cells = (cell.replace(" (", "\n(") for cell in words.cells(effect))
            table.add_row(str(rank), plain(words.change(effect.change)), *cells)
        console.print("", table, *(f"\n{paragraph}" for paragraph in READING), sep="\n")
    console.print()
    print_items(console, words.coverage)
    console.print()
    for file in written:
        console.print(plain(f"Wrote {file}"), soft_wrap=True)
