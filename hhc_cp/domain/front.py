"""The trade-off between cost and downgrading, and the run that publishes it."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property
from secrets import token_hex
from typing import Literal

from hhc_cp.domain.day import Day, Visit
from hhc_cp.domain.findings import Finding, Unserved
from hhc_cp.domain.history import Change, LogEntry
from hhc_cp.domain.modes import Shape
from hhc_cp.domain.plan import Plan, Score
from hhc_cp.domain.rules import Rules
from hhc_cp.domain.statement import Statement, Tables

Status = Literal["optimal", "feasible", "infeasible", "unknown", "failed"]
BY_PEOPLE = ("replan", "handmade")
"""The policies of a plan that is not a point of a solved front."""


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
class Pick:
    """A manager's choice of a point, which later runs and repairs of the day keep to."""

    by: str
    reason: str
    downgrading: int


@dataclass(frozen=True)
class Baseline:
    """What a plan that people have changed was changed from."""

    plan: Plan
    """The plan that the nurses were first given."""
    downgrading: int
    """The level to stay near."""
    visits: tuple[Visit, ...] = ()
    """Those visits of `plan` that have changed since, as they then were."""
    front: Front | None = None
    """The trade-off as it was solved. Earlier releases did not keep it."""
    point: int | None = None
    """The point of `front` that the plan comes from, unless it was made by hand."""


@dataclass(frozen=True)
class Run:
    """Everything that the published tables, the workbook and the report are made from."""

    run_id: str
    day: Day
    rules: Rules
    front: Front
    choice: Choice
    findings: tuple[Finding, ...] = ()
    statement: Statement | None = None
    """None where `day` says all that was given. Read `said`, which is never None."""
    log: tuple[LogEntry, ...] = ()
    """Each change since the day was first published, the earliest first."""
    shapes: tuple[Shape, ...] = field(default=(), repr=False)
    """The roads that its plans follow, where they are known."""

    pick: Pick | None = None
    baseline: Baseline | None = None
    """None while the plan is a point of the front that was solved."""
    marks: tuple[Change, ...] = field(default=(), repr=False)
    """For each nurse's sheet, how her day differs from the baseline."""

    @property
    def chosen(self) -> Point:
        return self.front.point(self.choice.point)

    @cached_property
    def said(self) -> Statement:
        """The day's input, with all that people have said of it."""
        return self.statement or Statement.of(Tables.of(self.day))

    @property
    def base(self) -> Baseline:
        """The baseline, which for a plan that nobody has changed is that plan itself."""
        point = self.chosen
        own = Baseline(point.plan, point.score.downgrading)
        if self.choice.policy not in BY_PEOPLE:
            own = replace(own, front=self.front, point=point.number)
        return self.baseline or own

    def stating(self, said: Statement) -> "Run":
        """The run with this statement, which need not be kept if `day` says the same."""
        return replace(self, statement=None if said == Statement.of(Tables.of(self.day)) else said)


def new_run_id(kind: str) -> str:
    """A unique id, such as `plan-20270228T200000Z-3fa2`."""
    return f"{kind}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}-{token_hex(2)}"
