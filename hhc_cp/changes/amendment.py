"""A published run with a list of commands applied to it, before any plan is looked for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from hhc_cp.changes import wording
from hhc_cp.changes.exports import with_export
from hhc_cp.changes.identity import Names, command_under, in_turn, plan_under, recognise, renamed
from hhc_cp.changes.repair.past import history, without
from hhc_cp.changes.repair.roads import joined
from hhc_cp.changes.statement import applied, refuse_unknown
from hhc_cp.domain import Day, Plan, Point, Run
from hhc_cp.domain import commands as c
from hhc_cp.domain.front import Pick
from hhc_cp.domain.history import Change
from hhc_cp.domain.plan import Slot, slots
from hhc_cp.domain.statement import Statement, Tables
from hhc_cp.errors import UsageError


@dataclass(frozen=True)
class Amendment:
    published: Run
    """With its visits under the ids that now hold."""
    now: int
    said: Statement
    roads: Day
    """The day that was read last, with every journey that is known."""
    missed: tuple[str, ...] = ()
    """The visits that the published plan has before `now`, and that did not take place."""
    aim: Plan | None = None
    """A plan to keep close to, in place of the published one."""
    noted: tuple[Change, ...] = ()
    """What comparing the runs would not show."""
    names: Names = field(default_factory=dict)
    """How its exports have changed the ids."""

    @cached_property
    def followed(self) -> Plan:
        """The published plan, as far as it has been and is being followed."""
        return without(self.published.chosen.plan, self.missed)

    @cached_property
    def begun(self) -> dict[str, Slot]:
        return slots(history(self.followed, self.now))

    @property
    def starts(self) -> dict[str, int]:
        """Of the visits that have begun."""
        return {id: slot.start for id, slot in self.begun.items()}

    def after(self, command: c.Command, exports: Mapping[str, Day] | None = None) -> "Amendment":
        """Raises UsageError if the command cannot hold. It names visits by their published ids."""
        command = command_under(command, self.names)
        if isinstance(command, c.Export):
            return self._with_export(command, (exports or {})[command.source])
        state = self._with_missed(self._not_made(command))
        state = replace(state, said=applied(state.said, command, self.published.day, state.begun))
        match command:
            case c.Choose(point, reason):
                return state._with_point(point, command.by, reason)
            case c.Handmade():
                return replace(
                    state, aim=command.plan, published=replace(self.published, pick=None)
                )
            case c.WithPlan(plan=Plan() as plan):
                return replace(state, aim=plan)
        return state

    def _not_made(self, command: c.Command) -> list[str]:
        """A draft may wait, and a nurse who was reported off makes no visit in the meantime."""
        match command:
            case c.Missed(id):
                self._refuse_unless_over(id)
                return [id]
            case c.Absent(who):
                until = self.now
            case c.Late(who, until):
                pass
            case _:
                return []
        own = ((id, slot.start) for id, slot in self.begun.items() if who in slot.nurses)
        return [id for id, start in own if command.now <= start < until]

    def _refuse_unless_over(self, id: str) -> None:
        day, planned = self.published.day, slots(self.published.chosen.plan)
        refuse_unknown(id, day.visit, "a visit")
        if id not in planned:
            raise UsageError(f"{id} has no nurse, so it is listed as not served already.")
        if planned[id].start >= self.now:
            raise UsageError(
                f"{id} is not due until {day.clock(planned[id].start)}, and the repair is from "
                f"{day.clock(self.now)}. Repair from a later time, or cancel the visit."
            )

    def _with_missed(self, ids: Iterable[str]) -> "Amendment":
        new = [id for id in ids if id not in self.missed]
        told = (Change("missed", f"{id} did not take place.", id) for id in new)
        said = replace(self.said, missed=self.said.missed.union(new))
        return replace(self, said=said, missed=(*self.missed, *new), noted=(*self.noted, *told))

    def _with_point(self, number: int, by: str, reason: str) -> "Amendment":
        base = self.published.base
        point = point_of(self.published, number)
        level = point.score.downgrading
        published = replace(
            self.published,
            baseline=replace(base, downgrading=level, point=number),
            pick=Pick(by, reason, level),
        )
        return replace(self, published=published, aim=point.plan)

    def _with_export(self, command: c.Export, export: Day) -> "Amendment":
        for id in command.replacing:  # It is refused where cancelling it would be.
            applied(self.said, c.Cancel(id), self.published.day, self.begun)
        export, names, _ = recognise(self.said, export, self.starts)
        state = replace(
            self,
            published=renamed(self.published, names),
            said=renamed(replace(self.published, statement=self.said), names).said,
            missed=tuple(names.get(id, id) for id in self.missed),
            aim=self.aim and plan_under(self.aim, names),
            names=in_turn(self.names, names),
        )
        command = replace(command, replacing=tuple(names.get(id, id) for id in command.replacing))
        said, kept = with_export(state.said, Tables.of(export), command, state.begun)
        told = (
            *wording.new_ids(names, export),
            *wording.kept_changes(kept, export, state.begun),
        )
        roads = replace(export, travel=joined(self.roads.travel, export.travel))
        return replace(state, said=said, roads=roads, noted=(*self.noted, *told))


def amended(
    run: Run, commands: Iterable[c.Command], now: int, exports: Mapping[str, Day] | None = None
) -> Amendment:
    """What has happened is never rewritten, except by saying that it did not."""
    if (since := run.said.since) is not None and now < since:
        at = run.day.clock(since)
        raise UsageError(
            f"The day has been repaired from {at}, so what began before then has happened. "
            f"Repair it from {at} or later, and report any visit that was not made as missed; "
            "or undo the earlier repair."
        )
    state = Amendment(run, now, run.said, run.day)
    # Whether a visit has begun decides what the other commands may do to it.
    for command in sorted(commands, key=lambda command: not isinstance(command, c.Missed)):
        state = state.after(command, exports)
    return state


def point_of(run: Run, number: int) -> Point:
    """A point of the trade-off, which a run keeps however it is changed."""
    service_date = run.day.service_date
    if (front := run.base.front) is None:
        how = "was made by hand" if run.choice.policy == "handmade" else "has been repaired"
        raise UsageError(
            f"The plan for {service_date} {how}, and kept no other point to choose. "
            "Undo that first, or plan the day again."
        )
    if not 1 <= number <= (last := len(front.points)):
        known = "only point 1" if last == 1 else f"points 1 to {last}"
        raise UsageError(f"There is no point {number}: the front of {service_date} has {known}.")
    return front.point(number)
