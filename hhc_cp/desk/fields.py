"""The fields of a form that was sent. A wrong one is refused by its label."""

from collections.abc import Collection, Iterable

from hhc_cp.domain import Day
from hhc_cp.domain.units import MINUTE
from hhc_cp.errors import UsageError
from hhc_cp.handmade.times import read_time
from hhc_cp.intake.reading.cells import CellError
from hhc_cp.intake.reading.times import Habits

LONGEST_TEXT = 2000


def face(day: Day, at: int | None) -> str:
    """A time as a field holds it, without its day."""
    return "" if at is None else f"{day.moment(at):%H:%M}"


class Fields:
    def __init__(self, pairs: Iterable[tuple[str, str]] = ()) -> None:
        self._pairs = list(pairs)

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
        """A time long before `after` is on the next day. `old` stays if it was not touched."""
        text = self.text(name, label)
        if old is not None and text == face(day, old):
            return old
        try:
            near = [(after, after + 12 * 60 * MINUTE)]
            return read_time(day, text, Habits(None), near)
        except CellError as error:
            raise UsageError(f"{label}: {error}") from None
