"""A range of published days, as the terminal shows it."""

from collections import Counter
from collections.abc import Iterator
from statistics import mean

from rich.console import Console, RenderableType
from rich.table import Table

from hhc_cp.cli.terminal import figures, indented, plain
from hhc_cp.publishing.history import History

_LISTED, _MOST_SEEN = 20, 5
_COLUMNS = {
    "visits": "Visits",
    "unserved": "Unserved",
    "travel_min": "Travel (min)",
    "downgrading": "Downgrading",
    "unused_skills": "Unused skills",
}


def print_history(console: Console, history: History) -> None:
    """A row for each day with their total, the skills by their downgrading, and who met whom."""
    for block in ("", _days(history), *_skills(history), *_faces(history)):
        console.print(block)


def _days(history: History) -> Table:
    table = figures("Date", *_COLUMNS.values())
    total = {key: sum(day[key] for day in history.days) for key in _COLUMNS}
    for day in (*history.days, total | {"service_date": "Total"}):
        cells = (f"{day[k]:.1f}" if k == "travel_min" else f"{day[k]:.10g}" for k in _COLUMNS)
        table.add_row(day["service_date"], *cells, end_section=day is history.days[-1])
    table.columns[0].justify = "left"
    return table


def _skills(history: History) -> Iterator[RenderableType]:
    table = figures("Skill", "Nurse-days held", "Unused", "Share unused", "Downgrading")
    table.columns[0].justify = "left"
    for use in history.skills:
        share, downgrading = f"{use.unused / use.held:.0%}", f"{use.downgrading:.10g}"
        table.add_row(plain(use.service_id), f"{use.held}", f"{use.unused}", share, downgrading)
    if history.skills:
        yield from ("", table)


def _faces(history: History) -> Iterator[RenderableType]:
    for day in history.damaged:
        yield plain(f"{day} cannot be read, so it is left out. Restore its folder.", "yellow")
    for day in (day for day in history.unreadable if day not in history.damaged):
        yield plain(f"The plan of {day} cannot be read, so its nurses are not counted.", "yellow")
    if not (met := history.nurses_met):
        return
    most = ", ".join(f"{who} ({count})" for who, count in Counter(met).most_common(_MOST_SEEN))
    yield ""
    yield plain(f"Nurses per patient: {mean(met.values()):.1f} on average. The most: {most}.")
    last, strangers = history.days[-1]["service_date"], history.strangers
    if strangers is None:
        return
    yield plain(f"Meeting a stranger on {last}:" if strangers else f"No strangers on {last}.")
    for call in strangers[:_LISTED]:
        yield indented(f"{call.start:%H:%M} {call.patient_id} meets {call.nurse_id}.")
    if strangers[_LISTED:]:
        yield indented(f"and {len(strangers) - _LISTED} more")
