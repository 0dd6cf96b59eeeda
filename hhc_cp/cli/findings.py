"""Findings, as a terminal shows them."""

from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

from hhc_cp.cli.terminal import indented, plain
from hhc_cp.domain import Finding

_STYLES = {"fatal": "bold red", "error": "red", "warning": "yellow", "info": "dim"}


def print_findings(console: Console, findings: Iterable[Finding]) -> None:
    """Each with its place. The gravest come last, where the eye is when the output ends."""
    gravity = list(reversed(_STYLES))
    for finding in sorted(findings, key=lambda finding: gravity.index(finding.severity)):
        row = f"row {finding.row}" if finding.row else None
        place = ", ".join(filter(None, (finding.table, row, finding.column)))
        label = (f"{finding.severity:<8}", _STYLES[finding.severity])
        console.print(Text.assemble(label, plain(place, "bold")))
        console.print(indented(finding.message, 8))
