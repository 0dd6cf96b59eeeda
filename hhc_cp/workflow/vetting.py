"""Keeping plans that fail the independent check out of a front."""

import logging
from dataclasses import replace

from hhc_cp.domain import Day, Finding, Front, GridEntry, Point, Rules
from hhc_cp.domain.units import points
from hhc_cp.errors import HhcError
from hhc_cp.workflow.publication import faults

log = logging.getLogger(__name__)


def vet(day: Day, rules: Rules, front: Front) -> tuple[Front, tuple[Finding, ...]]:
    """The plans that pass, numbered anew. Each of the others leaves a `failed` in the grid."""
    kept: list[Point] = []
    findings, failed = [], set()
    for point in front.points:
        if not (broken := faults(day, rules, point)):
            kept.append(replace(point, number=len(kept) + 1))
            continue
        message = (
            f"The plan with downgrading {points(point.score.downgrading):g} failed the check "
            f"({', '.join(broken)}), and is withheld. This is a fault in hhc-cp: please report it."
        )
        log.error(message)
        findings.append(Finding("front", None, None, "warning", message))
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
