"""The fields of a form that was sent. A wrong one is refused by its label."""

from collections.abc import Collection, Iterable

from hhc_cp.changes.handmade.times import read_time, slip_for
from hhc_cp.domain import Day
from hhc_cp.domain.units import MINUTE
from hhc_cp.errors import UsageError
from hhc_cp.intake.reading.cells import CellError
from hhc_cp.intake.reading.times import Habits
from hhc_cp.publishing import ConflictError, files

LONGEST_TEXT = 2000
_HOUR = 60 * MINUTE
_DAWN = 6 * _HOUR


def face(day: Day, at: int | None) -> str:
    """A time as a field holds it, without its day."""
    return "" if at is None else f"{day.moment(at):%H:%M}"


class Fields:
    def __init__(self, pairs: Iterable[tuple[str, str]] = ()) -> None:
        self._pairs = list(pairs)
        self.doubts: list[tuple[str, str]] = []
        """For each time that may be a slip, the value and the words of a box to confirm it."""

    @property
    def key(self) -> str:
        """The same for a form that is sent twice."""
        return files.digest(ascii(self._pairs).encode())[:16]

    def refuse_unless_of(self, version: str) -> None:
        """A form with old values in its fields would take back what has been changed since."""
        if self.raw("version") not in ("", version):
            raise ConflictError("That has been changed since its page was opened. Open it again.")

    def all(self, name: str) -> list[str]:
        return list(dict.fromkeys(value for key, value in self._pairs if key == name))

    def raw(self, name: str) -> str:
        return next(iter(self.all(name)), "")

    def text(self, name: str, label: str = "", old: str = "") -> str:
        """With a `label` it is required. `old` stays if only its spacing differs."""
        text = " ".join(self.raw(name).split())
        if label and not text:
            raise UsageError(f"{label} is empty. Fill it in.")
        if text == " ".join(old.split()):
            return old
        if len(text) > LONGEST_TEXT:
            raise UsageError(f"A field holds over {LONGEST_TEXT:,} characters. Shorten it.")
        return text

    def among(self, name: str, label: str, known: Collection[str]) -> list[str]:
        if any(value not in known for value in self.all(name)):
            raise UsageError(f"{label}: choose from the list.")
        return self.all(name)

    def one_of(self, name: str, label: str, known: Collection[str]) -> str:
        if self.raw(name) not in known:
            raise UsageError(f"{label}: choose from the list.")
        return self.raw(name)

    def number(self, name: str, label: str, least: float, most: float) -> float:
        try:
            if least <= (value := float(self.text(name, label))) <= most:
                return value
        except ValueError:
            pass
        raise UsageError(f"{label} must be a number from {least:,g} to {most:,g}.")

    def whole(self, name: str, label: str, least: int, most: int) -> int:
        if (value := self.number(name, label, least, most)) % 1:
            raise UsageError(f"{label} must be a whole number.")
        return int(value)

    def time(self, name: str, label: str, day: Day, after: int = 0, old: int | None = None) -> int:
        """A time long before `after` is on the next day. `old` stays if it was not touched.

        One that may be a slip, such as 01:30 for 13:30, is refused until it is confirmed.
        """
        text = self.text(name, label)
        if old is not None and text == face(day, old):
            return old
        try:
            plain = read_time(day, text, Habits(None))
            reach = 24 * _HOUR if plain < _DAWN <= after else 12 * _HOUR
            at = read_time(day, text, Habits(None), [(after, after + reach)])
        except CellError as error:
            raise UsageError(f"{label}: {error}") from None
        meant = slip_for(at)
        if meant is not None and (meant < after or not _is_working_time(day, meant)):
            meant = None
        if at != plain:
            is_doubtful = meant is not None or at > after + 6 * _HOUR
        else:
            is_doubtful = meant is not None and at < _DAWN and not _is_working_time(day, at)
        if is_doubtful:
            when = "on the next day" if at >= 24 * _HOUR else "in the early hours"
            self.doubts.append((f"{name} {text}", f"{label} really is {text}, {when}"))
            if self.doubts[-1][0] not in self.all("sure"):
                question = f" Did you mean {face(day, meant)}?" if meant else ""
                raise UsageError(
                    f"{label} is {text}, which is {when}.{question} Correct it, or tick the box."
                )
        return at


def _is_working_time(day: Day, at: int) -> bool:
    """Whether a time is within two hours of those that the day's visits and shifts span."""
    times = [time for visit in day.visits for time in (visit.earliest, visit.latest)]
    times += [t for n in day.nurses for s in n.shifts if s.end for t in (s.start, s.end)]
    return min(times, default=at) - 2 * _HOUR <= at <= max(times, default=at) + 2 * _HOUR
