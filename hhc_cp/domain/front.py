"""The trade-off between cost and downgrading, and the run that publishes it."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from secrets import token_hex
from typing import Literal

from hhc_cp.domain.amendments import Amendments, LogEntry
from hhc_cp.domain.day import Day
from hhc_cp.domain.findings import Finding, Unserved
from hhc_cp.domain.modes import Shape
from hhc_cp.domain.plan import Plan, Score
from hhc_cp.domain.rules import Rules

Status = Literal["optimal", "feasible", "infeasible", "unknown", "failed"]


@dataclass(frozen=True)
class Point:
    """A plan that no other found beats on both cost and downgrading."""

    number: int
    plan: Plan
    score: Score
    status: Status
    lower_bound: int | None = None
    """No plan that serves as much, at this downgrading or less, costs less than this."""
    unserved: tuple[Unserved, ...] = ()
    """With the day's set-aside visits."""

    @property
    def gap(self) -> float | None:
        """The most by which the cost can exceed the best possible, as a share of that best."""
        if self.lower_bound == self.score.cost:
            return 0.0
        return self.score.cost / self.lower_bound - 1 if self.lower_bound else None

    @property
    def quality(self) -> str:
        """What is proven about the cost, in plain words."""
        if self.status == "optimal":
            return "proven best"
        if self.gap is None:
            return "best found, no bound"
        if self.gap > 1:  # So wide a gap says that the bound is weak, not that the plan is.
            return "best found, no close bound"
        rounded_up = -(-self.gap * 1000 // 1) / 10
        return f"at most {rounded_up:.1f}% above the best possible"


@dataclass(frozen=True)
class GridEntry:
    """The outcome for one epsilon. `point` is the cheapest point within it."""

    epsilon: int
    status: Status
    point: int | None
    seconds: float


@dataclass(frozen=True)
class Front:
    points: tuple[Point, ...]
    """Numbered from 1, the cheapest first, so that downgrading falls along them."""
    grid: tuple[GridEntry, ...] = ()
    downgrading_bound: int = 0
    """No plan that serves as much has less downgrading than this."""
    findings: tuple[Finding, ...] = ()
    """What went amiss in solving. Once the front is vetted, these are among the run's."""

    def point(self, number: int) -> Point:
        return next(point for point in self.points if point.number == number)


@dataclass(frozen=True)
class Choice:
    point: int
    policy: str
    """A policy of the settings, `manual`, `replan` or `handmade`."""
    reason: str
    chosen_by: str | None = None


@dataclass(frozen=True)
class Run:
    """Everything that the published tables, the workbook and the report are made from."""

    run_id: str
    day: Day
    rules: Rules
    front: Front
    choice: Choice
    findings: tuple[Finding, ...] = ()
    amendments: Amendments | None = None
    log: tuple[LogEntry, ...] = ()
    """Who has changed the day's plan since it was solved, the earliest first."""
    shapes: tuple[Shape, ...] = field(default=(), repr=False)
    """The roads that its plans follow, where they are known."""

    @property
    def chosen(self) -> Point:
        return self.front.point(self.choice.point)


def new_run_id(kind: str) -> str:
    """A unique id, such as `plan-20270228T200000Z-3fa2`."""
    return f"{kind}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{token_hex(2)}"
