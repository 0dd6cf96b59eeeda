"""What a visit's planned start and end mean: how long it takes, or when it may start."""

from dataclasses import replace
from datetime import timedelta

from hhc_cp.intake.clocks import Calendar
from hhc_cp.intake.ledger import Row

_MAP_THEM = "If they bound the start, make them earliest_start and latest_start."


def settle_lengths(visits: list[Row], usual: dict[str, float | None], calendar: Calendar) -> None:
    """They give the length, unless that is given too and they are mostly further apart.

    `usual` has each service's own duration. A range in one cell is a window even beside that.
    """
    ledger = calendar.ledger
    spans = []
    for row in visits:
        if row["planned_start"] and row["planned_end"]:
            span = calendar.minutes_between(row["planned_start"], row["planned_end"])
            given = row["duration_min"]
            if given is None and row["ranged"]:
                given = usual.get(row["service_id"])
            if span < 0:
                message = "The visit ends before it starts. Swap or correct the two."
                ledger.add("visits", row["row"], "planned_end", "error", message)
            else:
                spans.append((row, span, given))
    wider = [span > given + 1 for _, span, given in spans if given is not None]
    are_windows = 2 * sum(wider) >= len(wider) and any(wider)
    doubts: dict[str, list[int]] = {}
    for row, span, given in spans:
        doubt = None
        roomy = are_windows or (row["ranged"] and given is not None and span > given + 1)
        if given is not None and roomy and (row["ranged"] or span >= given):
            doubt = _make_window(row, given)
        elif row["duration_min"] is None:
            row["duration_min"] = span
            if span > 3 * (usual.get(row["service_id"]) or span):
                doubt = f"The start and end make the visit far longer than its service. {_MAP_THEM}"
        elif abs(span - row["duration_min"]) > 1:
            doubt = "The start and end disagree with the length, which was used. Correct one."
        if doubt:
            doubts.setdefault(doubt, []).append(row["row"])
    for message, numbers in doubts.items():
        ledger.doubt("visits", numbers, "planned_start", message)
    for row in visits:
        row["planned_end"] = None
        if row["duration_min"] is None:
            row["duration_min"] = usual.get(row["service_id"])


def _make_window(row: Row, duration: float) -> str | None:
    """Returns what is doubtful about doing so, if anything."""
    if row["earliest_start"] or row["latest_start"]:
        return None
    end = row["planned_end"]
    row["earliest_start"], row["latest_start"] = row["planned_start"], end
    if not row["ranged"]:
        earlier = end.clock - timedelta(minutes=duration)
        row["latest_start"] = replace(
            end, clock=earlier if end.day else earlier % timedelta(days=1)
        )
        return f"The start and end leave time to spare, so the visit is fitted between. {_MAP_THEM}"
    if row["duration_min"] is None:
        return (
            "The range was read as the window for the start, and the visit takes as long as its "
            "service. Head the column Window if so, or else add each visit's duration_min."
        )
    return None
