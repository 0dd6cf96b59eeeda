"""Keeping out of a front the plans that fail the check, and the bounds that plans refute."""

import logging
from dataclasses import replace

from hhc_cp.domain import Day, Finding, Front, GridEntry, Point, Rules
from hhc_cp.domain.units import points
from hhc_cp.errors import HhcError
from hhc_cp.workflow.publication import faults

log = logging.getLogger(__name__)


def vet(day: Day, rules: Rules, front: Front) -> tuple[Front, tuple[Finding, ...]]:
    """What may be published, and all that went amiss in solving and here."""
    checked, findings = _passing(day, rules, replace(front, findings=()))
    if (sound := _unrefuted(checked)) != checked:
        findings += (_withheld("A lower bound or proof is contradicted by a checked plan"),)
    return sound, front.findings + findings


def _withheld(what: str) -> Finding:
    message = f"{what}, and is withheld. This is a fault in hhc-cp: please report it."
    log.error(message)
    return Finding("front", None, None, "warning", message)


def _unrefuted(front: Front) -> Front:
    """A point's bound speaks of every plan with no more downgrading, and of its own above all."""
    refuted = {
        point.number
        for point in front.points
        for score in (other.score for other in front.points)
        if score.downgrading <= point.score.downgrading and score.cost < (point.lower_bound or 0)
    }
    kept = tuple(
        replace(point, lower_bound=None, status="feasible") if point.number in refuted else point
        for point in front.points
    )
    least = min(point.score.downgrading for point in kept)
    grid = tuple(
        replace(entry, status="feasible")
        if (entry.status == "optimal" and entry.point in refuted)
        or (entry.status == "infeasible" and entry.epsilon >= least)
        else entry
        for entry in front.grid
    )
    return Front(kept, grid, front.downgrading_bound if front.downgrading_bound <= least else 0)


def _passing(day: Day, rules: Rules, front: Front) -> tuple[Front, tuple[Finding, ...]]:
    """The plans that pass, numbered anew. Each of the others leaves a `failed` in the grid."""
    kept: list[Point] = []
    findings, failed = [], set()
    for point in front.points:
        if not (broken := faults(day, rules, point)):
            kept.append(replace(point, number=len(kept) + 1))
            continue
        which = f"The plan with downgrading {points(point.score.downgrading):g}"
        findings.append(_withheld(f"{which} failed the check ({', '.join(broken)})"))
        answered = {entry.epsilon for entry in front.grid if entry.point == point.number}
        failed |= answered or {point.score.downgrading}
    if not findings:
        return front, ()
    if not kept:
        raise HhcError(f"Nothing was published, since no plan passed. {findings[0].message}")

    entries = {epsilon: GridEntry(epsilon, "failed", None, 0.0) for epsilon in failed}
    entries |= {entry.epsilon: entry for entry in front.grid}
    grid = tuple(
        replace(
            entry,
            status="failed" if epsilon in failed else entry.status,
            point=next((p.number for p in kept if p.score.downgrading <= epsilon), None),
        )
        for epsilon, entry in sorted(entries.items(), reverse=True)
    )
    return replace(front, points=tuple(kept), grid=grid), tuple(findings)
