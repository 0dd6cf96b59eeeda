"""What a run has to tell the coordinator: problems in the data, and visits left out."""

from dataclasses import dataclass, field
from typing import Literal

Severity = Literal["fatal", "error", "warning", "info"]


@dataclass(frozen=True)
class Finding:
    """A problem in the input. `fatal` refuses the day; `error` sets a row aside."""

    table: str
    row: int | None
    """As a spreadsheet numbers it: the first line of the file is 1."""
    column: str | None
    severity: Severity
    message: str


@dataclass(frozen=True)
class Unserved:
    """A visit that a plan leaves out, with a reason code and a sentence on what would help."""

    visit_id: str
    reason: str
    detail: str
    patient_id: str | None = None
    service_id: str | None = None
    patient_name: str = field(default="", repr=False)
    """Of a row that was set aside, which has no visit to name its patient."""
