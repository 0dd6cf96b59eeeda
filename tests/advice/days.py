"""Small days whose right advice can be worked out by hand. Journeys take 10 minutes."""

from dataclasses import replace
from datetime import timedelta

from hhc_cp.advice.days import Period
from hhc_cp.advice.searching import checked, improve
from hhc_cp.advice.study import advise
from hhc_cp.diagnosis import explain_unserved
from hhc_cp.domain import Choice, Front, Plan, Point, Rules, Run
from hhc_cp.settings.planning import SolveSettings
from tests.builders import DATE, day, nurse, shift, visit

AGENCY = Rules()
ITERATIONS = 600


def morning(id, skills):
    return nurse(id, skills, shift(480, 720))


def at(id, service, start, **fields):
    """An hour of care, which must start on the minute."""
    return visit(id, service, (start, start), 60, **fields)


def bottleneck(second="Bob"):
    """Two visits need B at 09:00, and only Ann holds it. Bob is free then, and Cy is off."""
    return day(
        [morning("Ann", "AB"), morning(second, "A"), nurse("Cy", "A", shift(840, 1080))],
        [
            at("b1", "B", 540),
            at("b2", "B", 540),
            at("a1", "A", 620),
            at("a2", "A", 620),
            at("a3", "A", 900),
        ],
    )


def balanced():
    """Both nurses are needed at 09:00, and it makes no difference who goes where."""
    return day([morning("Ann", "A"), morning("Bob", "B")], [at("a", "A", 540), at("b", "B", 540)])


def run_of(today, later=0, rules=AGENCY, plan=None):
    today = replace(today, service_date=today.service_date + timedelta(later))
    best = checked(today, rules, plan) if plan else improve(today, rules, Plan(), 200, 0)
    unserved = explain_unserved(today, rules, best.plan)
    front = Front((Point(1, best.plan, best.score, "feasible", unserved=unserved),))
    return Run(f"run-{later}", today, rules, front, Choice(1, "knee", "The only plan."))


def advice_on(*days, seed=0, iterations=ITERATIONS):
    """Each is a day or a run."""
    runs = tuple(each if isinstance(each, Run) else run_of(each, n) for n, each in enumerate(days))
    period = Period(DATE, DATE + timedelta(len(runs) - 1), runs)
    return advise(period, SolveSettings(iterations=iterations, workers=1, seed=seed))


def of_kind(advice, kind):
    return [effect for effect in advice.advised if effect.change.kind == kind]
