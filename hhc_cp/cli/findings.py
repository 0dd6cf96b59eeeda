"""Findings, as a terminal shows them."""

from collections.abc import Iterable

from rich.console import Console
from rich.table import Table
from rich.text import Text

from hhc_cp.cli.terminal import indented, plain
from hhc_cp.domain import Finding
from hhc_cp.domain.input_tables import account_of, describes_input

_STYLES = {"fatal": "bold red", "error": "red", "warning": "yellow", "info": "dim"}


def print_findings(console: Console, findings: Iterable[Finding], most: int | None = None) -> None:
    """How the day was read, then each with its place. The gravest come last, where the eye is."""
    findings, gravity = list(findings), list(reversed(_STYLES))
    _print_account(console, account_of(findings))
    others = (finding for finding in findings if not describes_input(finding))
    ranked = sorted(others, key=lambda finding: gravity.index(finding.severity))
    if most and len(ranked) > most:
        console.print(f"Of {len(ranked):,} findings, the gravest:", style="dim")
        ranked = ranked[-most:]
    for finding in ranked:
        row = f"row {finding.row}" if finding.row else None
        place = ", ".join(filter(None, (finding.table, row, finding.column)))
        label = (f"{finding.severity:<8}", _STYLES[finding.severity])
        console.print(Text.assemble(label, plain(place, "bold")))
        console.print(indented(finding.message, 8))


def _print_account(console: Console, account: dict[str, list[str]]) -> None:
    if not account:
        return
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    for table, lines in account.items():
        grid.add_row(table, Text("\n").join(map(plain, lines)))
    console.print("The day as it was read", style="bold")
    console.print(grid)
    console.print()
