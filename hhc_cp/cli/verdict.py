"""A checked plan, as the terminal shows it."""

from rich import box
from rich.console import Console
from rich.table import Table

from hhc_cp.changes.handmade.judgement import Appraisal, Judgement
from hhc_cp.cli.terminal import print_items
from hhc_cp.domain import Day, Front, Point
from hhc_cp.domain.units import cost_minutes, minutes, points
from hhc_cp.domain.words import counted


def print_check(
    console: Console, day: Day, judged: Judgement, ours: Appraisal | None, front: Front | None
) -> None:
    """The figures side by side, then every breach, then the visits left out."""
    theirs = judged.appraisal
    console.print(_figures(day, theirs, ours))
    if front and not theirs.breaches and (rival := _rival(theirs, front)):
        console.print(
            f"Point {rival.number} of the published front serves as much, for "
            f"{cost_minutes(theirs.score.cost - rival.score.cost):.1f} min less cost and "
            f"{points(theirs.score.downgrading - rival.score.downgrading):g} less downgrading."
        )
    if theirs.breaches:
        console.print(
            f"{counted(len(theirs.breaches), 'problem')} with the rules:", style="bold red"
        )
        for breach, error in zip(theirs.breaches, judged.errors, strict=True):
            row = f"Row {error.row}, " if error.row else ""
            print_items(console, [f"{row}{breach.rule}: {breach.message}"])
    else:
        console.print("The plan breaks no rule.", style="bold green")
    if theirs.left_out:
        console.print(
            f"It leaves out {counted(len(theirs.left_out), 'visit')}:", style="bold yellow"
        )
        print_items(console, [_described(day, visit_id) for visit_id in theirs.left_out])


def _figures(day: Day, theirs: Appraisal, ours: Appraisal | None) -> Table:
    table = Table(str(day.service_date), box=box.SIMPLE)
    for header in ["This plan", *(["Published", "Difference"] if ours else [])]:
        table.add_column(header, justify="right")
    rows = [_column(day, appraisal) for appraisal in (theirs, ours) if appraisal]
    for name, (value, places) in rows[0].items():
        cells = [f"{row[name][0]:.{places}f}" for row in rows]
        difference = [f"{value - row[name][0]:+.{places}f}" for row in rows[1:]]
        table.add_row(name, *cells, *difference)
    return table


def _column(day: Day, appraisal: Appraisal) -> dict[str, tuple[float, int]]:
    """Each figure, with its decimal places."""
    score = appraisal.score
    fractional = any(points(service.weight) % 1 for service in day.services)
    return {
        "Visits served": (len(day.visits) - len(appraisal.left_out), 0),
        "Nurses working": (appraisal.nurses, 0),
        "Travel (min)": (minutes(score.travel), 3),
        "Cost (min)": (cost_minutes(score.cost), 3),
        "Downgrading": (points(score.downgrading), 2 * fractional),
        "Rules broken": (len(appraisal.breaches), 0),
    }


def _rival(theirs: Appraisal, front: Front) -> Point | None:
    """The cheapest point that is no worse in any way, and better in some."""
    mine = theirs.score
    for point in front.points:
        score = point.score
        no_worse = score.missed <= mine.missed and score.downgrading <= mine.downgrading
        if no_worse and score.cost <= mine.cost and score != mine:
            return point
    return None


def _described(day: Day, visit_id: str) -> str:
    visit = day.visit[visit_id]
    window = f"{day.clock(visit.earliest)} to {day.clock(visit.latest)}"
    return f"{visit.id}: {visit.service_id} for {visit.patient_id}, {window}"
