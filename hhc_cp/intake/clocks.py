"""Placing clock readings on the service date: across midnight, and when the clocks change."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from hhc_cp.domain.units import from_moment, ticks
from hhc_cp.intake.ledger import Ledger, Row
from hhc_cp.intake.reading.times import Reading

DAY = timedelta(days=1)

# An end before its start is on the next day, if that makes a span shorter than these. A longer
# one is likelier to be a daytime span with its ends swapped, and is left for the suites to find.
_NIGHT_WINDOW = timedelta(hours=12)
_NIGHT_SHIFT = timedelta(hours=14, minutes=1)


@dataclass(frozen=True)
class Calendar:
    service_date: date
    timezone: str
    ledger: Ledger

    def local(self, reading: Reading) -> datetime:
        """What the agency's clocks and calendars show at a reading."""
        moment = datetime.combine(reading.day or self.service_date, time(), reading.zone)
        moment += reading.clock
        if reading.zone:
            return moment.astimezone(ZoneInfo(self.timezone)).replace(tzinfo=None)
        return moment

    def minutes_between(self, start: Reading, end: Reading) -> float:
        """On the clock, and negative if the two are the wrong way round."""
        later = self._after(start, end, _NIGHT_WINDOW) or end
        return (self.local(later) - self.local(start)) / timedelta(minutes=1)

    def place_shift(self, row: Row) -> None:
        """Turn the readings of a nurse's row into ticks."""
        row["timed"] = row["shift_start"] is not None
        row["vague"] = row["timed"] and row["shift_start"].vague
        start = row["shift_start"] = row["shift_start"] or Reading(timedelta())
        end = row["shift_end"]
        if end == start == Reading(timedelta()):
            end = Reading(DAY)
        end = row["shift_end"] = self._after(start, end, _NIGHT_SHIFT)
        opens = row["break_earliest"] = self._inside(start, end, row["break_earliest"])
        row["break_latest"] = self._after(opens, row["break_latest"], _NIGHT_WINDOW)
        self._to_ticks("nurses", row)

    def place_visit(self, row: Row, flexibility_min: float | None) -> None:
        """Turn the readings of a visit's row into ticks, and a planned time into a window."""
        windows = self._place_windows(row)
        opens = row["earliest_start"]
        row["vague"] = any(start and start.vague for start in (opens, row["planned_start"]))
        closes = row["latest_start"] = self._after(opens, row["latest_start"], _NIGHT_WINDOW)
        if opens or closes:
            row["planned_start"] = None
        row["pinned_start"] = self._inside(
            opens or row["planned_start"], closes, row["pinned_start"]
        )
        self._to_ticks("visits", row)
        row["windows"] = windows if len(windows) > 1 else ()
        if row["planned_start"] is None:
            return
        if row["flexibility_min"] is not None:
            flexibility_min = row["flexibility_min"]
        if flexibility_min is None and not self.ledger.is_faulty("visits", row, "flexibility_min"):
            message = (
                "planned_start needs a flexibility. Give the minutes either side here, or as "
                "flexibility_min under [input]."
            )
            self.ledger.add("visits", row["row"], "flexibility_min", "error", message)
        either_side = ticks(min(max(flexibility_min or 0, 0), 720))
        row["earliest_start"] = max(0, row["planned_start"] - either_side)
        row["latest_start"] = row["planned_start"] + either_side

    def _place_windows(self, row: Row) -> tuple[tuple[int, int], ...]:
        """In ticks and in order, joined where they overlap. The row's own becomes their hull."""
        spans = [(a, self._after(a, b, _NIGHT_WINDOW) or b) for a, b in row["windows"] or ()]
        if not spans:
            return ()
        if any(self.local(closes) < self.local(opens) for opens, closes in spans):
            message = "A window ends before it starts. Swap or correct its two times."
            self.ledger.add("visits", row["row"], "windows", "error", message)
            return ()
        row["earliest_start"] = min((opens for opens, _ in spans), key=self.local)
        row["latest_start"] = max((closes for _, closes in spans), key=self.local)
        joined: list[tuple[int, int]] = []
        for opens, closes in sorted(spans, key=lambda span: self.local(span[0])):
            first, last = (self._ticks("visits", row, "windows", each) for each in (opens, closes))
            if joined and first <= joined[-1][1]:
                first, last = joined[-1][0], max(last, joined.pop()[1])
            joined.append((first, last))
        return tuple(joined)

    def _after(
        self, start: Reading | None, end: Reading | None, longest: timedelta
    ) -> Reading | None:
        if start is None or end is None or end.day or self.local(end) >= self.local(start):
            return end
        next_day = Reading(end.clock + DAY)
        span = self.local(next_day) - self.local(start)
        return next_day if timedelta() <= span and (span < longest or not end.clock) else end

    def _inside(
        self, start: Reading | None, end: Reading | None, reading: Reading | None
    ) -> Reading | None:
        """A reading that belongs to a span: on the next day if the span is nearer to it then."""
        if start is None or reading is None or reading.day:
            return reading
        too_early = self.local(start) - self.local(reading)
        too_late = self.local(reading) + DAY - self.local(end or start)
        return Reading(reading.clock + DAY) if too_late < too_early > timedelta() else reading

    def _to_ticks(self, table: str, row: Row) -> None:
        for column, reading in row.items():
            if isinstance(reading, Reading):
                row[column] = self._ticks(table, row, column, reading)

    def _ticks(self, table: str, row: Row, column: str, reading: Reading) -> int:
        if reading.day and reading.zone:
            moment = datetime.combine(reading.day, time(), reading.zone) + reading.clock
        else:
            moment, note = self._settle(self.local(reading))
            if note:
                self.ledger.add(table, row["row"], column, "warning", note)
        return from_moment(self.service_date, self.timezone, moment)

    def _settle(self, shown: datetime) -> tuple[datetime, str | None]:
        """The moment at which the clocks show a time, with a note if that is never or twice."""
        zone = ZoneInfo(self.timezone)
        moment = shown.replace(tzinfo=zone)
        if moment.utcoffset() == moment.replace(fold=1).utcoffset():
            return moment, None

        def exists(candidate: datetime) -> bool:
            return candidate.astimezone(UTC).astimezone(zone).time() == candidate.time()

        if exists(moment):
            second = moment.replace(fold=1).isoformat(timespec="minutes")
            return moment, (
                f"{shown:%H:%M} comes twice, as the clocks go back, and was read as the first. "
                f"For the second, write {second}."
            )
        moment = moment.replace(second=0, microsecond=0)
        while not exists(moment):
            moment += timedelta(minutes=1)
        return moment, (
            f"{shown:%H:%M} is skipped, as the clocks go forward, and was read as {moment:%H:%M}. "
            "Write another time if that will not do."
        )
