"""The kinds of check that the suites are made of, each an expectation with its message."""

from collections.abc import Callable, Collection

import great_expectations.expectations as gxe

from hhc_cp.domain.findings import Severity
from hhc_cp.intake.ledger import Row
from hhc_cp.intake.names import did_you_mean, quoted
from hhc_cp.intake.validation.runner import Check

Message = Callable[[Row], str]


def filled(column: str, cure: str, *excused_by: str) -> Check:
    expectation = gxe.ExpectColumnValuesToNotBeNull(column=column)
    return Check(expectation, column, lambda _: f"The cell is blank. {cure}", excused_by=excused_by)


def unique(column: str, cure: str) -> Check:
    def message(row: Row) -> str:
        return f"{quoted(row[column])} is also in row {row['first']}. {cure}"

    return Check(gxe.ExpectColumnValuesToBeUnique(column=column), column, message, spare_first=True)


def between(column: str, least: float, most: float, unit: str = "", cure: str = "") -> Check:
    def message(row: Row) -> str:
        span = f"from {least:,} to {most:,}{unit}"
        return f"{row[column]:.10g}{unit} is out of range. Give a value {span}.{cure}"

    return bounded(column, least, most, message)


def bounded(
    value: str,
    least: float,
    most: float | None,
    message: Message,
    severity: Severity = "error",
    *,
    column: str | None = None,
) -> Check:
    expectation = gxe.ExpectColumnValuesToBeBetween(column=value, min_value=least, max_value=most)
    return Check(expectation, column or value, message, severity)


def ordered(
    first: str,
    second: str,
    message: Message,
    *,
    or_equal: bool = True,
    column: str | None = None,
    severity: Severity = "error",
) -> Check:
    expectation = gxe.ExpectColumnPairValuesAToBeGreaterThanB(
        column_A=second, column_B=first, or_equal=or_equal, ignore_row_if="either_value_is_missing"
    )
    return Check(expectation, column or second, message, severity)


def equal(first: str, second: str, column: str, message: Message) -> Check:
    expectation = gxe.ExpectColumnPairValuesToBeEqual(
        column_A=first, column_B=second, ignore_row_if="either_value_is_missing"
    )
    return Check(expectation, column, message)


def known(
    column: str, ids: Collection[str], where: str, cure: str, severity: Severity = "error"
) -> Check:
    def message(row: Row) -> str:
        return f"{quoted(row[column])} is not {where}. {cure}{did_you_mean(row[column], ids)}"

    expectation = gxe.ExpectColumnValuesToBeInSet(column=column, value_set=sorted(ids))
    return Check(expectation, column, message, severity)


def not_fallen(column: str, fallen: dict[str, int], table: str) -> list[Check]:
    """A row falls with the row of another table that it depends on. `fallen` gives that row."""

    def message(row: Row) -> str:
        return (
            f"{quoted(row[column])} was set aside in {table}, row {fallen[row[column]]}, and "
            "this row with it. Mend that row."
        )

    if not fallen:
        return []
    expectation = gxe.ExpectColumnValuesToNotBeInSet(column=column, value_set=sorted(fallen))
    return [Check(expectation, column, message, knock_on=True)]


def absent(derived: str, column: str | None, severity: Severity = "error") -> Check:
    """For a fault that takes several cells or rows to see: `derived` holds its message, if any."""
    expectation = gxe.ExpectColumnValuesToBeNull(column=derived)
    return Check(expectation, column, lambda row: row[derived], severity)


def exploded(rows: list[Row], *columns: str) -> list[Row]:
    """A row for each item of the lists in `columns`, so that items can be checked one by one."""
    return [
        dict.fromkeys(columns) | {"row": row["row"], column: item}
        for row in rows
        for column in columns
        for item in row[column] or ()
    ]
