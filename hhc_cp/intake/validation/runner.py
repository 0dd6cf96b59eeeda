"""Running expectations on rows, and turning each unexpected row into a finding."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import great_expectations as gx
import great_expectations.expectations as gxe
import pandas as pd
from great_expectations.data_context.types.base import ProgressBarsConfig

from hhc_cp.domain.findings import Severity
from hhc_cp.intake.ledger import Ledger, Row


@dataclass(frozen=True)
class Check:
    """An expectation, with the column to point at and what to tell whoever must mend the row."""

    expectation: Any
    column: str | None
    message: Callable[[Row], str]
    severity: Severity = "error"
    knock_on: bool = False
    spare_first: bool = False
    """Of rows that clash on a value, let the first stand."""
    excused_by: tuple[str, ...] = ()
    """Other columns, in which a fault would explain this one."""
    together: bool = False
    """Give one warning for all the rows that fail."""


class Validator:
    """One ephemeral context: nothing is stored, and no Data Docs are built."""

    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        context = gx.get_context(mode="ephemeral")
        context.variables.progress_bars = ProgressBarsConfig(globally=False)
        asset = context.data_sources.add_pandas("day").add_dataframe_asset("table")
        self._batches = asset.add_batch_definition_whole_dataframe("rows")

    def missing_columns(self, table: str, found: Iterable[str], required: list[str]) -> list[str]:
        expectation = gxe.ExpectTableColumnsToMatchSet(column_set=required, exact_match=False)
        (result,) = self._validate(table, pd.DataFrame(columns=list(found)), [expectation])
        if result.success:
            return []
        missing = result.result["details"]["mismatched"]["missing"]
        return [column for column in required if column in missing]

    def run(self, table: str, rows: list[Row], checks: list[Check]) -> None:
        """Run a suite. A cell is reported only by the first check that it fails."""
        checks = [check for check in checks if _has_work(check.expectation, rows)]
        if not checks:
            return
        columns = sorted({column for check in checks for column in _columns(check.expectation)})
        frame = pd.DataFrame({column: [row[column] for row in rows] for column in columns})
        for expectation in (check.expectation for check in checks):
            if isinstance(expectation, gxe.ExpectColumnValuesToBeInSet):
                _narrow(expectation, rows)
        results = self._validate(table, frame, [check.expectation for check in checks])
        for check, result in zip(checks, results, strict=True):
            failed = [rows[idx] for idx in sorted(result.result.get("unexpected_index_list", []))]
            if check.spare_first:
                failed = _after_the_first(failed, check.expectation.column)
            cells = (check.column, *check.excused_by)
            failed = [row for row in failed if not self.ledger.is_faulty(table, row, *cells)]
            if check.together and failed:
                numbers = (row["row"] for row in failed)
                self.ledger.doubt(table, numbers, check.column, check.message(failed[0]))
                continue
            for row in failed:
                self.ledger.add(
                    table,
                    row["row"],
                    check.column,
                    check.severity,
                    check.message(row),
                    knock_on=check.knock_on,
                )

    def _validate(self, name: str, frame: pd.DataFrame, expectations: list[Any]) -> list[Any]:
        for position, expectation in enumerate(expectations):
            expectation.meta = {"position": position}  # results come back in another order
        suite = gx.ExpectationSuite(name, expectations=expectations)
        batch = self._batches.get_batch({"dataframe": frame})
        results: list[Any] = batch.validate(suite, result_format="COMPLETE").results
        # An expectation that breaks does not raise: it fails with no rows, which is not a pass.
        broken = [r.expectation_config.type for r in results if not r.success and not r.result]
        if broken or len(results) != len(expectations):
            raise RuntimeError(f"Great Expectations could not run {broken} on {name}.")
        return sorted(results, key=lambda result: result.expectation_config.meta["position"])


def _columns(expectation: Any) -> list[str]:
    names = (getattr(expectation, key, None) for key in ("column", "column_A", "column_B"))
    return [name for name in names if name]


def _narrow(expectation: Any, rows: list[Row]) -> None:
    """Keep the ids that occur, to the same effect: the library copies its set many times over."""
    occurring = {row[expectation.column] for row in rows}
    expectation.value_set = [id for id in expectation.value_set if id in occurring]


def _has_work(expectation: Any, rows: list[Row]) -> bool:
    """Each expectation costs milliseconds, and most optional columns are blank throughout."""
    if isinstance(expectation, gxe.ExpectColumnValuesToNotBeNull):
        return bool(rows)
    columns = _columns(expectation)
    return any(all(row[column] is not None for column in columns) for row in rows)


def _after_the_first(rows: list[Row], column: str) -> list[Row]:
    first: dict[object, int] = {}
    for row in rows:
        first.setdefault(row[column], row["row"])
    return [row | {"first": first[row[column]]} for row in rows if first[row[column]] != row["row"]]
