"""Choosing workdays from the pool: a linear program shortlists them, and CP-SAT decides."""

from collections import defaultdict
from collections.abc import Hashable

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csc_array

from hhc_cp.domain import Plan, Solution
from hhc_cp.domain.units import COST_MINUTE
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.partition import UNLIMITED, Column, partition
from hhc_cp.solving.pool.workdays import Pool, Pooled

SHORTLIST = 2000


def recombine(pool: Pool, incumbent: Solution, epsilon: int, budget: Budget) -> Plan | None:
    """The cheapest plan within epsilon that serves the incumbent's visits, if it finds another."""
    if not budget.left:
        return None
    own = pool.entries_of(incumbent.plan)
    starts = {stop.visit_id: stop.start for route in incumbent.plan.routes for stop in route.stops}
    needed = pool.day.total_weight - min(epsilon, pool.day.total_weight)
    shortlist = _shortlist(pool, own, set(starts), needed, budget)
    if not shortlist or not budget.left:
        return None

    listed = list(dict.fromkeys(own + shortlist))
    entries = [pool.entries[idx] for idx in listed]
    rows = _rows(pool, starts, needed)
    picks = _picks(pool, entries)
    rows |= {("start", *pick): (0, 0) for pick in picks}
    columns = [*(_column(pool, entry) for entry in entries), *picks.values()]
    hint = [idx < len(own) for idx in range(len(listed))] + [starts[v] == at for v, at in picks]
    counts = partition(rows, columns, budget.share(1), hint).counts or []
    picked = [idx for idx, count in zip(listed, counts, strict=False) if count]
    return pool.plan(picked) if picked and set(picked) != set(own) else None


def _rows(pool: Pool, served: dict[str, int], needed: int) -> dict[Hashable, tuple[int, int]]:
    rows: dict[Hashable, tuple[int, int]] = {("skills used",): (needed, UNLIMITED)}
    for kind, nurses in enumerate(pool.kinds):
        rows["kind", kind] = len(nurses) * pool.rules.every_nurse_works, len(nurses)
    for visit in map(pool.day.visit.__getitem__, served):
        rows["visit", visit.id] = 1, 1
        rows |= {("pinned", visit.id, who): (1, 1) for who in visit.pinned_nurses}
    for idx, (first, second, gap) in enumerate(pool.links):
        if first.id in served and second.id in served:
            rows["gap", idx] = gap
    return rows


def _column(pool: Pool, entry: Pooled) -> Column:
    """A visit that is tied to others is covered through a pick of its start."""
    counts: dict[Hashable, int] = {("kind", entry.kind): 1, ("skills used",): entry.used}
    nurse_id = pool.kinds[entry.kind][0].id
    for stop in entry.stops:
        key = stop.visit_id
        counts[("start", key, stop.start) if key in pool.tied else ("visit", key)] = 1
        if nurse_id in pool.day.visit[key].pinned_nurses:
            counts["pinned", key, nurse_id] = 1
    return Column(entry.cost, counts)


def _picks(pool: Pool, entries: list[Pooled]) -> dict[tuple[str, int], Column]:
    """Picking a start for a tied visit calls for its whole team then, and sets its gaps."""
    sides = defaultdict(list)
    for idx, link in enumerate(pool.links):
        sides[link.first.id].append((idx, -1))
        sides[link.second.id].append((idx, 1))
    tied = ((s.visit_id, s.start) for e in entries for s in e.stops if s.visit_id in pool.tied)
    picks = {}
    for key, at in dict.fromkeys(tied):
        team = {("visit", key): 1, ("start", key, at): -pool.day.visit[key].nurses_needed}
        picks[key, at] = Column(
            0, {**team, **{("gap", idx): sign * at for idx, sign in sides[key]}}
        )
    return picks


def _shortlist(
    pool: Pool, own: list[int], served: set[str], needed: int, budget: Budget
) -> list[int]:
    """The entries of least reduced cost, but none that could not be part of a better plan."""
    visits = [visit for visit in pool.day.visits if visit.id in served]
    row = {visit.id: idx for idx, visit in enumerate(visits)}
    late, idle = np.max([(0, 0), *(pool.entries[idx].worst for idx in own)], axis=0).tolist()
    usable, rows, ends = [], [], [0]
    for idx, entry in enumerate(pool.entries):
        covered = [row.get(stop.visit_id, -1) for stop in entry.stops]
        if -1 not in covered and entry.worst[0] <= late and entry.worst[1] <= idle:
            usable.append(idx)
            rows += covered
            ends.append(len(rows))
    if len(usable) == len(own) or not budget.left:
        return []

    entries, count = [pool.entries[idx] for idx in usable], len(usable)
    limits = np.zeros((len(pool.kinds) + 1, count))
    limits[[entry.kind for entry in entries], np.arange(count)] = 1
    limits[-1] = [-entry.used for entry in entries]
    result = linprog(
        [entry.cost / COST_MINUTE for entry in entries],
        A_ub=csc_array(limits),
        b_ub=[*map(len, pool.kinds), -needed],
        A_eq=csc_array((np.ones(len(rows)), rows, ends), shape=(len(visits), count)),
        b_eq=[visit.nurses_needed for visit in visits],
        options={"time_limit": min(budget.left / 2, 1e6)},
    )
    if not result.success:
        return []
    gap = sum(pool.entries[idx].cost for idx in own) / COST_MINUTE - result.fun
    order = np.lexsort((-result.x, result.lower.marginals))[:SHORTLIST]
    return [usable[idx] for idx in order if result.lower.marginals[idx] < gap - 1e-6]
