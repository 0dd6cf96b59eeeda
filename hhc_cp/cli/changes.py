"""A change to a published day, as the terminal shows it."""

from itertools import groupby
from shlex import quote

from rich.console import Console

from hhc_cp.changes.wording import handover_in_words
from hhc_cp.cli.findings import print_findings
from hhc_cp.cli.terminal import plain, print_items
from hhc_cp.domain import Run
from hhc_cp.domain.history import Change
from hhc_cp.domain.units import minutes, points
from hhc_cp.domain.words import counted
from hhc_cp.report.people import People
from hhc_cp.workflow.proposals import Proposal


def print_proposal(console: Console, before: Run, proposal: Proposal, folder: str | None) -> None:
    """Every change, whom to ring, who is still not served, and where it is published, if it is."""
    run, entry = proposal.run, proposal.run.log[-1]
    people = People(run, before)
    day, old, new = run.day, before.chosen, run.chosen
    print_findings(console, proposal.findings)
    console.print(plain(f"{day.service_date}: {entry.what}", "bold"))
    print_items(console, [change.message for change in entry.changes] or ["Nothing changes."])
    for who, calls in groupby(entry.calls, lambda call: call.nurse_id):
        console.print(plain(f"Tell {people.nurse(who or '')}:", "bold"))
        print_items(console, [_told(call, people) for call in calls])

    touched = {call.visit_id for call in entry.calls}
    served, due = new.plan.served(), len(day.visits) + len(day.set_aside)
    cancelled = run.said.cancelled
    console.print(
        f"\n{len(served)} of {counted(due, 'visit')} served, {len(served - touched)} unchanged.",
        style="bold yellow" if new.unserved else "bold green",
    )
    print_items(console, [f"{left.visit_id} is not served. {left.detail}" for left in new.unserved])
    if cancelled:
        console.print(plain(f"Cancelled so far: {', '.join(cancelled)}."))
    console.print(
        f"Travel is {minutes(new.score.travel):.1f} min (was {minutes(old.score.travel):.1f}), and "
        f"downgrading {points(new.score.downgrading):g} (was {points(old.score.downgrading):g})."
    )
    for offer in (offer for offer in proposal.handovers if offer.visits):
        words = handover_in_words(
            people, offer.nurse_id, len(offer.visits), offer.travel_saved, offer.cost_saved
        )
        console.print(
            plain(f"{words} To have that, repair with --share-with {quote(offer.nurse_id)}.")
        )
    for caution in proposal.cautions:
        console.print(plain(caution, "yellow"))
    outcome = f"Published in {folder}" if folder else "This was a dry run: nothing was published."
    console.print(outcome, soft_wrap=True)


def _told(call: Change, people: People) -> str:
    visit = people.visits.get(call.visit_id or "")
    name = f" ({visit.patient_name})" if visit and visit.patient_name else ""
    return f"{call.visit_id}{name}: {call.message}" if call.visit_id else call.message
