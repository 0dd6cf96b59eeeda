"""A small run worked out by hand, with a break, a split shift, a two-nurse and an unserved visit.

Journeys take 10 minutes, except 2.5 from 007 to P3. A weighs 1, B 2 and C 4. Cy stays at home.
"""

from dataclasses import replace
from io import BytesIO

import pyarrow.parquet as pq

from hhc_cp.checker import check
from hhc_cp.domain import Choice, Finding, Front, GridEntry, Point, Rules, Run, Unserved
from hhc_cp.publishing.manifest import Origin
from hhc_cp.settings import Settings, override
from hhc_cp.workflow.publication import publish_run
from tests.builders import DATE, day, nurse, plan, route, shift, visit

LEFT_OUT = Unserved("xray", "no_skill", "Nobody on duty holds C.", "P5", "C")
SET_ASIDE = Unserved("typo", "invalid_input", "Row 7 has no valid time.", "P6", "A")


def sample_run(run_id="first", chosen=1, service_date=DATE):
    """Point 1 travels 72.5 minutes at downgrading 4; point 2 travels 80 at 2."""
    nurses = [
        nurse("Ann", "AB", shift(480, 960, rest=(30, 540, 600))),
        nurse("Bob", "AB", shift(480, 720), shift(900, 1200)),
        nurse("Cy", "B", shift(480, 960)),
    ]
    visits = [
        visit("lift", "A", (490, 520), 20, "P1", nurses_needed=2, preferred_nurses=["Ann", "Bob"]),
        visit("wound", "B", (600, 660), 15.5, "007"),
        visit("foot", "B", (600, 700), 10, "P3"),
        visit("insulin", "A", (1000, 1030), 5, "P4"),
        visit("xray", "C", (600, 660), 30, "P5"),
    ]
    built = day(nurses, visits, roads={("007", "P3"): 2.5})
    built = replace(built, service_date=service_date, timezone="Europe/Rome")
    built = replace(built, set_aside=(SET_ASIDE,))
    evening = route("Bob", ("insulin", 1000), shift=1)
    plans = [
        plan(
            route("Ann", ("lift", 490), ("wound", 600), ("foot", 618), break_start=540),
            route("Bob", ("lift", 490)),
            evening,
        ),
        plan(
            route("Ann", ("lift", 490), ("wound", 600), break_start=540),
            route("Bob", ("lift", 490), ("foot", 600)),
            evening,
        ),
    ]
    rules = Rules()
    first, second = (
        Point(number, each, check(built, rules, each).score, status, bound, (LEFT_OUT, SET_ASIDE))
        for number, each, status, bound in zip(
            (1, 2), plans, ("optimal", "feasible"), (7_250_000, None), strict=True
        )
    )
    grid = (
        GridEntry(400, "optimal", 1, 1.5),
        GridEntry(200, "feasible", 2, 2.0),
        GridEntry(100, "infeasible", None, 0.25),
    )
    finding = Finding("visits", 7, "earliest_start", "error", "25:99 is not a time.")
    choice = Choice(chosen, "knee", "It is the knee.")
    return Run(run_id, built, rules, Front((first, second), grid, 200), choice, (finding,))


def settings_for(out, **sections):
    return override(Settings(), paths={"out": str(out)}, **sections)


def publish(out, *args, **kwargs):
    settings = settings_for(out)
    origin = replace(Origin.unrecorded(settings), inputs={"visits.csv": "00"})
    return publish_run(sample_run(*args, **kwargs), settings, origin=origin)


def rows(file):
    return pq.ParquetFile(BytesIO(file.read_bytes())).read().to_pylist()
