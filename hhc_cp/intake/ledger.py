"""The findings of one reading, and the rows that they set aside."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from hhc_cp.domain.findings import Finding, Severity
from hhc_cp.domain.input_tables import TABLES
from hhc_cp.intake.names import rows_named
from hhc_cp.settings.intake import InputSettings

Row = dict[str, Any]
"""A value or None for every column of its table, and under "row" its number in the file."""


class UnreadableError(Exception):
    """A file or table that cannot be used at all. The message names the cause and the cure."""

    def __init__(self, message: str, row: int | None = None, column: str | None = None) -> None:
        super().__init__(message)
        self.row, self.column = row, column


class Ledger:
    """Collects findings. An error sets its row aside."""

    def __init__(self, settings: InputSettings) -> None:
        self.headers = {table: dict(settings.columns.get(table, {})) for table in TABLES}
        """By table and column, the export's own header, by which findings name the column."""
        self._leading: list[Finding] = []
        self._findings: list[Finding] = []
        self._faulty_cells: set[tuple[str, int | None, str | None]] = set()
        self.set_aside: dict[str, dict[int, list[str]]] = defaultdict(dict)
        """By table and row, why."""
        self.to_blame: dict[str, set[int]] = defaultdict(set)
        """The rows that were set aside for a fault of their own."""

    def add(
        self,
        table: str,
        row: int | None,
        column: str | None,
        severity: Severity,
        message: str,
        *,
        knock_on: bool = False,
    ) -> None:
        """`knock_on` marks a sound row that falls because another did."""
        header = self.headers.get(table, {}).get(column or "", column)
        self._findings.append(Finding(table, row, header, severity, message))
        if severity == "error" and row is not None:
            self.fault(table, row, column)
            reason = f"{header}: {message}" if header else message
            self.set_aside[table].setdefault(row, []).append(reason)
            if not knock_on:
                self.to_blame[table].add(row)

    def tell(self, table: str, message: str, *, first: bool = False) -> None:
        """Add a line to the account of how the day was read. Files and columns come `first`."""
        (self._leading if first else self._findings).append(
            Finding(table, None, None, "info", message)
        )

    def doubt(self, table: str, rows: Iterable[int], column: str | None, message: str) -> None:
        """One warning for all the rows that share a cause: hundreds would hide the others."""
        if numbers := sorted(set(rows)):
            first, *others = numbers
            more = f" Likewise {rows_named(others)}." if others else ""
            self.add(table, first, column, "warning", message + more)

    def fault(self, table: str, row: int, column: str | None) -> None:
        """Mark a cell as reported, so that no later check reports it again."""
        self._faulty_cells.add((table, row, column))

    def is_faulty(self, table: str, row: Row, *columns: str | None) -> bool:
        return any(
            column and (table, row["row"], column) in self._faulty_cells for column in columns
        )

    def sound(self, table: str, rows: list[Row]) -> list[Row]:
        return [row for row in rows if row["row"] not in self.set_aside[table]]

    @property
    def refused(self) -> bool:
        return any(finding.severity == "fatal" for finding in self._findings)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """In the order of the tables and their rows."""
        order = {table: position for position, table in enumerate(TABLES)}
        unique = dict.fromkeys(self._leading + self._findings)
        return tuple(sorted(unique, key=lambda f: (order.get(f.table, -1), f.row or 0)))
