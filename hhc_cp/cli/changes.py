"""A repair, as the terminal shows it."""

from rich.console import Console

from hhc_cp.cli.terminal import print_items
from hhc_cp.domain import Run
from hhc_cp.domain.units import minutes, points
from hhc_cp.domain.words import counted
from hhc_cp.repair.repairing import Repair


def print_repair(console: Console, before: Run, done: Repair, folder: str | None) -> None:
    """Every change, who is still not served, and where it is published, if it is."""
    day, old, new = done.run.day, before.chosen, done.run.chosen
    console.print(f"{day.service_date}: {done.run.choice.reason}", style="bold")
    print_items(console, [change.message for change in done.changes])

    touched = {change.visit_id for change in done.changes}
    served, due = new.plan.served(), len(day.visits) + len(day.set_aside)
    console.print(
        f"\n{len(served)} of {counted(due, 'visit')} served, {len(served - touched)} unchanged.",
        style="bold yellow" if new.unserved else "bold green",
    )
    print_items(console, [f"{left.visit_id} is not served. {left.detail}" for left in new.unserved])
    console.print(
        f"Travel is {minutes(new.score.travel):.1f} min (was {minutes(old.score.travel):.1f}), and "
        f"downgrading {points(new.score.downgrading):g} (was {points(old.score.downgrading):g})."
    )
    outcome = f"Published in {folder}" if folder else "This was a dry run: nothing was published."
    console.print(outcome, soft_wrap=True)
