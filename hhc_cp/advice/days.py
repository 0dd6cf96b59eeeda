"""The published days that advice rests on, and what a reader must know about them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby, pairwise

from hhc_cp.domain import Run
from hhc_cp.domain.modes import estimated
from hhc_cp.domain.words import counted
from hhc_cp.errors import UsageError
from hhc_cp.publishing import NotPublishedError, published_dates, read_run
from hhc_cp.publishing.errors import DamagedError
from hhc_cp.publishing.files import Place, redact

USUAL_RANGE = timedelta(days=6)


@dataclass(frozen=True)
class Period:
    first: date
    last: date
    runs: tuple[Run, ...]
    """At least one, and each with visits."""
    notes: tuple[str, ...] = ()


def read_period(out: str | Place, first: date | None, last: date | None) -> Period:
    """Both ends are included. By default, the week that ends with the last published day."""
    if first and last and first > last:
        raise UsageError(f"The range is empty: {first} comes after {last}.")
    published, where = published_dates(out), redact(str(out))
    if not published:
        raise UsageError(f"No day is published in {where}. Check the folder, or plan some days.")
    last = last or max(published[-1], first or date.min)
    first = first or min(last, max(published[0], last - USUAL_RANGE))
    dates = [day for day in published if first <= day <= last]
    if not dates:
        raise UsageError(
            f"No day is published in {where} from {first} to {last}. "
            f"Its days run from {published[0]} to {published[-1]}."
        )
    runs, notes = [], []
    if gaps := [*_gaps(first, last, dates)]:
        notes.append(f"Left out, since no plan is published: {spans(gaps)}.")
    for day in dates:
        try:
            runs.append(read_run(out, day))
        except (DamagedError, NotPublishedError) as error:
            notes.append(f"Left out {day}: {error}")
    if empty := [run for run in runs if not run.day.visits]:
        notes.append(f"Left out, since there is no visit to plan: {dates_of(empty)}.")
    if not (runs := [run for run in runs if run.day.visits]):
        raise UsageError(" ".join([f"No day from {first} to {last} can be used.", *notes]))
    return Period(first, last, tuple(runs), (*notes, *_cautions(runs)))


def dates_of(runs: Iterable[Run]) -> str:
    return listed_dates(run.day.service_date for run in runs)


def listed_dates(dates: Iterable[date]) -> str:
    """`2027-03-01 to 2027-03-04, 2027-03-06`."""
    chains = groupby(enumerate(dates), key=lambda each: each[1].toordinal() - each[0])
    days = ([day for _, day in chain] for _, chain in chains)
    return spans((chain[0], chain[-1]) for chain in days)


def spans(ends: Iterable[tuple[date, date]]) -> str:
    return ", ".join(str(first) if first == last else f"{first} to {last}" for first, last in ends)


def _gaps(first: date, last: date, dates: list[date]) -> Iterator[tuple[date, date]]:
    known = [first.toordinal() - 1, *map(date.toordinal, dates), last.toordinal() + 1]
    for before, after in pairwise(known):
        if after - before > 1:
            yield date.fromordinal(before + 1), date.fromordinal(after - 1)


def _cautions(runs: list[Run]) -> Iterator[str]:
    if repaired := [run for run in runs if is_repaired(run)]:
        yield (
            f"Repaired during the day: {dates_of(repaired)}. Such a day counts as it turned out, "
            "with its absences and new visits, as if all had been known the night before."
        )
    if flawed := [run for run in runs if run.day.set_aside]:
        rows = counted(sum(len(run.day.set_aside) for run in flawed), "visit")
        yield (
            f"Not counted: {rows} set aside as invalid input on {dates_of(flawed)}. "
            "No change to the team can serve those; mend their rows."
        )
    whole_day = (
        run
        for run in runs
        if run.rules.every_nurse_works or run.rules.leave_skill_unused  # See `searching.lenient`.
    )
    if strict := dates_of(whole_day):
        yield (
            f"The rules that every nurse works, or leaves a skill unused, were lifted on {strict}, "
            "with and without each change."
        )
    if any(estimated(run.day.travel) for run in runs):
        yield "Some or all travel times are estimates, and so are the costs."


def is_repaired(run: Run) -> bool:
    """A plan made by hand may have followed a repair."""
    return run.choice.policy == "replan" or run.said.since is not None
