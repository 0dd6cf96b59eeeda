"""Runs made by hand, whose figures can be worked out on paper."""

from dataclasses import replace
from datetime import date

from hhc_cp.checker import check
from hhc_cp.domain import (
    Choice,
    Finding,
    Front,
    GridEntry,
    Location,
    Point,
    Rules,
    Run,
    Service,
    Unserved,
)
from hhc_cp.domain.input_tables import ANY_SERVICE, NO_BASE
from hhc_cp.domain.modes import Shape, Way
from hhc_cp.domain.units import COST_MINUTE, ticks
from tests.builders import day, nurse, plan, route, shift, visit

AWKWARD = ("<b>P1</b>", "=1+1", "</script>", "007", "https://example.org/&amp;%{x}")


def run_of(a_day, *plans, chosen=1, rules=None, unserved=(), findings=()):
    """The plans are the front, cheapest first, and must be valid."""
    rules, points = rules or Rules(), []
    for number, a_plan in enumerate(plans, start=1):
        verdict = check(a_day, rules, a_plan)
        assert not verdict.breaches
        points.append(Point(number, a_plan, verdict.score, "feasible", None, tuple(unserved)))
    choice = Choice(chosen, "knee", "It is the knee of the front.")
    return Run("run-1", a_day, rules, Front(tuple(points)), choice, tuple(findings))


def three_point_run(patients=("P1", "P2", "P3"), nurses=("Ann", "Bob", "Cy")):
    """Journeys take 10 minutes, and the weights of A, B and C are 1, 2 and 4.

    Point 1: Ann makes every visit. Travel 40, downgrading 6.
    Point 2, chosen: Bob takes one. Travel 60, downgrading 2.
    Point 3: so does Cy. Travel 80, downgrading 0.
    """
    ann, bob, cy = nurses
    roster = [nurse(ann, "ABC"), nurse(bob, "C"), nurse(cy, "B")]
    calls = [
        visit(f"V{number}", service, (480, 720), 40, patient)
        for number, service, patient in zip(
            (1, 2, 3, 4, 5), "ABCBC", [*patients, *patients[1:]], strict=True
        )
    ]
    run = run_of(
        day(roster, calls),
        plan(route(ann, ("V1", 480), ("V2", 530), ("V4", 570), ("V3", 620), ("V5", 660))),
        plan(
            route(ann, ("V1", 480), ("V2", 530), ("V4", 570), ("V3", 620)), route(bob, ("V5", 480))
        ),
        plan(
            route(ann, ("V1", 480), ("V2", 530), ("V3", 580)),
            route(bob, ("V5", 480)),
            route(cy, ("V4", 480)),
        ),
        chosen=2,
    )
    first, second, third = run.front.points
    points = (
        replace(first, status="optimal", lower_bound=first.score.cost),
        replace(second, lower_bound=50 * COST_MINUTE),
        third,
    )
    grid = (
        GridEntry(900, "optimal", 1, 1.0),
        GridEntry(400, "failed", None, 0.0),
        GridEntry(300, "feasible", 2, 1.0),
        GridEntry(0, "feasible", 3, 1.0),
    )
    return replace(run, front=Front(points, grid))


def awkward_run():
    """Every kind of users' text looks like markup, a formula, a number or a link."""
    run = three_point_run(AWKWARD[:3], ("<i>Ann</i>", *AWKWARD[3:]))
    services = (Service("A", 100, "<u>Wash</u>"), *run.day.services[1:])
    aside = (Unserved("<s>V9</s>", "invalid_input", "<img src=x> is no time.", "<!--", "@SUM(1)"),)
    points = tuple(replace(point, unserved=aside) for point in run.front.points)
    return replace(
        run,
        run_id="<em>run</em>",
        day=replace(run.day, services=services, set_aside=aside),
        front=replace(run.front, points=points),
        choice=Choice(2, "manual", "<h1>Because</h1>", "=A1"),
        findings=(Finding("visits", 7, "<q>column</q>", "error", "<script>alert(1)</script>"),),
    )


def agency_run():
    """A split shift, a break on the road, a two-nurse visit, a late visit and two left out."""
    ann = nurse("Ann", "AB", shift(420, 720, rest=(30, 515, 560)), shift(960, 1200, "home"))
    calls = [
        visit("V1", "A", (480, 500), 30, "P1", preferred_nurses=["Ann"]),
        visit("V2", "B", (570, 600), 20, "P2", nurses_needed=2),
        visit("V3", "A", (960, 990), 15, "P3", follows="V1", min_gap=240, preferred_nurses=["Bob"]),
        visit("V4", "C", (480, 600), 30, "P4", priority=2),
        visit("V5", "B", (570, 570), 30, "P5"),
    ]
    return run_of(
        day([ann, nurse("Bob", "B"), nurse("Cy", "A")], calls),
        plan(
            route("Ann", ("V1", 480), ("V2", 570), break_start=515),
            route("Ann", ("V3", 1002), shift=1),
            route("Bob", ("V2", 570)),
        ),
        rules=Rules(max_late=ticks(15)),
        unserved=[
            Unserved("V4", "no_skill", "No nurse holds C.", "P4", "C"),
            Unserved("V5", "crowded_out", "Both holders of B are busy.", "P5", "B"),
        ],
    )


def night_run():
    """Calls at 23:00 and at both 02:30s of the night on which Rome's clocks go back."""
    starts = {"P1": 23 * 60, "P2": 26 * 60 + 30, "P3": 27 * 60 + 30}
    calls = [visit(id, window=(start, start + 120)) for id, start in starts.items()]
    night = day([nurse("Ann", "A", shift(22 * 60, 31 * 60))], calls)
    night = replace(night, service_date=date(2027, 10, 30), timezone="Europe/Rome")
    return run_of(night, plan(route("Ann", *starts.items())))


def bare_run():
    """An export with no services and no depot. Bob has no visit, and one visit is left out."""
    roster = [nurse(id, [ANY_SERVICE], shift(420, 720, NO_BASE)) for id in ("Ann", "Bob")]
    calls = [visit(f"V{n}", ANY_SERVICE, (480, 600), 30, f"P{n}") for n in (1, 2, 3)]
    free = {pair: 0 for n in (1, 2, 3) for pair in ((NO_BASE, f"P{n}"), (f"P{n}", NO_BASE))}
    return run_of(
        day(roster, calls, free, weights={ANY_SERVICE: 0}),
        plan(route("Ann", ("V1", 480), ("V2", 520))),
        unserved=[Unserved("V3", "crowded_out", "Nobody is free.", "P3", ANY_SERVICE)],
        findings=[
            Finding("visits", None, None, "info", "From calls.csv."),
            Finding("visits", 1, "Extra", "warning", "The column was not read."),
        ],
    )


def walkers_run():
    """Dee drives, by estimate. Wyn walks to Q round a corner 1.112 km north of the depot."""
    today = day([nurse("Dee"), nurse("Wyn", mode="foot")], [visit("P"), visit("Q")])
    spots = {"P": (0.0, 0.02), "Q": (0.01, 0.01), "depot": (0.0, 0.0)}
    car = replace(today.travel, locations=tuple(Location(id, *at) for id, at in spots.items()))
    foot = replace(car, source="osrm", mode="foot")
    today = replace(today, travel=replace(car, source="estimate", others=(foot,)))
    run = run_of(today, plan(route("Dee", ("P", 10)), route("Wyn", ("Q", 10))))
    return replace(run, shapes=(Shape(Way("foot", spots["depot"], spots["Q"]), "??o}@??o}@"),))
