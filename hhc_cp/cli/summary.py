"""Published runs, as the terminal shows them."""

from collections.abc import Iterator

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from hhc_cp.cli.terminal import figures, indented, plain
from hhc_cp.domain import Front, Run
from hhc_cp.domain.input_tables import describes_input
from hhc_cp.domain.units import HUNDRED, cost_minutes, minutes, points
from hhc_cp.domain.words import COST_WORDS, counted
from hhc_cp.report.wording import estimates
from hhc_cp.schedule.familiarity import Familiarity
from hhc_cp.schedule.timeline import itineraries, workload_spread
from hhc_cp.schedule.wording import listed

_LISTED = 10
_GRID_HOLES = {
    "infeasible": ("No plan exists within epsilon {}.", ""),
    "unknown": ("No plan was found in time within epsilon {}.", ""),
    "failed": ("The solve failed for epsilon {}, so the front may lack points.", "red"),
}


def exit_status(run: Run) -> int:
    """0 if every visit is served and every solve finished, otherwise 4."""
    failed = any(entry.status == "failed" for entry in run.front.grid)
    return 4 if failed or run.chosen.unserved else 0


def print_run(console: Console, run: Run, folder: object) -> None:
    """Who is served, the front, the chosen point and why, and where the files are.

    A day with no downgrading has no front to show.
    """
    console.print()
    console.print(_headline(run))
    console.print()
    if run.day.total_weight:
        for block in (
            _front_table(run.front, run.choice.point),
            "",
            *_front_notes(run.front),
            "",
            _choice(run),
        ):
            console.print(block)
    elif run.chosen.plan.routes:
        console.print(_only_plan(run))
    for line in _work(run):
        console.print(line)
    for block in (*_changes(run), *_unserved(run), *_findings(run)):
        console.print(block)
    console.print()
    console.print(plain(f"Published in {folder}"), soft_wrap=True)
    console.print(plain(f"  Report:   {folder}/report.html"), soft_wrap=True)
    console.print(plain(f"  Workbook: {folder}/plan.xlsx"), soft_wrap=True)


def print_trade_off(console: Console, run: Run) -> None:
    """For a plan that people have changed: the points that can still be chosen."""
    base = run.baseline
    if base and base.front and base.front.points[1:]:
        console.print(
            "\nThe trade-off as it was solved. A point that you choose is fitted to the day."
        )
        console.print(_front_table(base.front, base.point))


def _headline(run: Run) -> Text:
    day, unserved = run.day, len(run.chosen.unserved)
    total = len(day.visits) + len(day.set_aside)
    working = len({route.nurse_id for route in run.chosen.plan.routes})
    if not total:
        return plain(
            f"{day.service_date:%A %Y-%m-%d}: no visits, so the plan is empty.", "bold yellow"
        )
    return plain(
        f"{day.service_date:%A %Y-%m-%d}: {total - unserved} of {counted(total, 'visit')} served, "
        f"by {working} of {counted(len(day.nurses), 'nurse')}.",
        "bold yellow" if unserved else "bold green",
    )


def _front_table(front: Front, taken: int | None) -> Table:
    priced = any(p.score.cost != p.score.travel * HUNDRED for p in front.points)
    table = figures("Point", "Downgrading", "Travel (min)", *["Cost"] * priced, "Quality")
    table.columns[-1].justify = "left"
    for point in front.points:
        chosen = point.number == taken
        table.add_row(
            f"{'* ' * chosen}{point.number}",
            _points(point.score.downgrading),
            f"{minutes(point.score.travel):.3f}",
            *[f"{cost_minutes(point.score.cost):.3f}"] * priced,
            point.quality,
            style="bold cyan" if chosen else None,
        )
    return table


def _front_notes(front: Front) -> Iterator[Text]:
    least, bound = front.points[-1].score.downgrading, front.downgrading_bound
    if bound >= least:
        yield plain(f"The least downgrading is {_points(least)}, and no plan can have less.")
    elif front.grid:
        yield plain(
            f"The least downgrading here is {_points(least)}; its lower bound is {_points(bound)}."
        )
    for status, (sentence, style) in _GRID_HOLES.items():
        if epsilons := [entry.epsilon for entry in front.grid if entry.status == status]:
            named = ", ".join(map(_points, epsilons[:_LISTED]))
            more = f" and {len(epsilons) - _LISTED} more" if epsilons[_LISTED:] else ""
            yield plain(sentence.format(named + more), style)


def _only_plan(run: Run) -> Text:
    score = run.chosen.score
    cost = f", cost {cost_minutes(score.cost):.3f}" * (score.cost != score.travel * HUNDRED)
    return plain(f"Travel {minutes(score.travel):.3f} min{cost}: {run.chosen.quality}.")


def _choice(run: Run) -> Text:
    choice = run.choice
    by = f", by {choice.chosen_by}" if choice.chosen_by else ""
    return plain(f"Chosen: point {choice.point}{by}. ", "bold") + plain(choice.reason)


def _work(run: Run) -> Iterator[Text]:
    days = itineraries(run.day, run.chosen.plan)
    if run.chosen.plan.routes:
        least, most, deviation = map(minutes, workload_spread(days))
        yield plain(
            f"Workload: {least:.0f} to {most:.0f} min of care and travel a nurse "
            f"(standard deviation {deviation:.0f})."
        )
        yield from _comfort(run)
        yield from _continuity(Familiarity(run.day, days))
    if guessed := estimates(run.day):
        yield plain(f"{guessed}, and not by road.", "yellow")


def _continuity(familiarity: Familiarity) -> Iterator[Text]:
    if (share := familiarity.known_share()) is not None:
        yield plain(f"Continuity: {share:.0%} of the visits that prefer a known nurse get one.")
    if familiarity.earlier_days:
        usual, most = familiarity.nurses_per_patient()
        meeting = len({call.visit.patient_id for _, call in familiarity.strangers()})
        yield plain(
            f"Nurses per patient: {usual:.1f} over {familiarity.earlier_days + 1} days, and at "
            f"most {most}. Meeting a stranger today: {counted(meeting, 'patient')}."
        )


def _changes(run: Run) -> Iterator[Text | Padding]:
    if run.log:
        yield Text()
        yield plain(run.log[-1].what, "bold")
        yield from _items([change.message for change in run.log[-1].changes], None)
        if nurses := listed(str(call.nurse_id) for call in run.log[-1].calls):
            yield plain(f"Ring {nurses}. The report says what to tell each.")


def _comfort(run: Run) -> Iterator[Text]:
    """How punctual the chosen plan should be, and what its cost is made of beyond travel."""
    from hhc_cp.schedule.pricing import costs
    from hhc_cp.schedule.punctuality import mean_on_time, on_time

    day, rules, plan = run.day, run.rules, run.chosen.plan
    if chances := on_time(day, rules, plan):
        share = mean_on_time(chances)
        yield plain(f"Punctuality: expect {share:.1%} of visits to start within their windows.")
    parts = {name: cost for name, cost in costs(day, rules, plan)._asdict().items() if cost}
    if parts.keys() - {"travel"}:
        named = (f"{COST_WORDS[name]} {cost_minutes(cost):,.1f}" for name, cost in parts.items())
        yield plain(f"Cost, in minutes: {', '.join(named)}.")


def _unserved(run: Run) -> Iterator[Text | Padding]:
    if unserved := run.chosen.unserved:
        aside = len(run.day.set_aside)
        invalid = f", {aside} of them set aside as invalid input" if aside else ""
        yield Text()
        yield plain(f"Not served: {counted(len(unserved), 'visit')}{invalid}.", "bold yellow")
        yield from _items([f"{u.visit_id}: {u.detail}" for u in unserved], "unserved.parquet")


def _findings(run: Run) -> Iterator[Text | Padding]:
    if findings := [f for f in run.findings if not describes_input(f) and f.table != "replan"]:
        order = ["fatal", "error", "warning", "info"]
        lines = []
        for finding in sorted(findings, key=lambda finding: order.index(finding.severity)):
            row = finding.row and f"row {finding.row}"
            place = ", ".join(part for part in (finding.table, row, finding.column) if part)
            lines.append(f"{finding.severity} in {place}: {finding.message}")
        yield Text()
        yield plain(f"{counted(len(lines), 'finding')}:", "bold")
        yield from _items(lines, "findings.parquet")
    account = filter(describes_input, run.findings)
    if omissions := [finding for finding in account if finding.message.startswith("Left out, ")]:
        yield Text()
        yield from _items([f"{f.table}: {f.message}" for f in omissions], "findings.parquet")


def _items(lines: list[str], file: str | None) -> Iterator[Padding]:
    where = f"in the report and {file}" if file else "in the report"
    more = [f"and {len(lines) - _LISTED} more, {where}"] if lines[_LISTED:] else []
    for line in lines[:_LISTED] + more:
        yield indented(line)


def _points(value: int) -> str:
    return f"{points(value):.12g}"
