"""What earlier plans mean for a day: whom its patients know, and what they have come to expect."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hhc_cp.domain.units import HUNDRED


@dataclass(frozen=True)
class Habit:
    """A visit is expected to start within [first, last], and with these nurses if there are any."""

    visit_id: str
    first: int
    last: int
    nurses: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Faces:
    """How new each nurse is to each patient. That is paid once a day, however often she comes."""

    price: int
    """Ticks of cost for a face that is wholly new."""
    patients: tuple[str, ...] = field(repr=False)
    nurses: tuple[str, ...] = field(repr=False)
    matrix: NDArray[np.int32] = field(repr=False)
    """In hundredths, by patient and nurse."""
    met: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    """Each patient with each nurse who came on the `days` published days that were looked at."""
    days: int = 0
    days_ahead: int = 0
    """How many coming days were looked at."""

    @cached_property
    def _places(self) -> tuple[dict[str, int], dict[str, int]]:
        return (
            {patient: idx for idx, patient in enumerate(self.patients)},
            {nurse: idx for idx, nurse in enumerate(self.nurses)},
        )

    def newness(self, patient_id: str, nurse_id: str) -> int:
        """Whoever has joined the day since these were worked out is wholly new."""
        row, column = self._places[0].get(patient_id), self._places[1].get(nurse_id)
        return HUNDRED if row is None or column is None else int(self.matrix[row, column])

    def table(self, patient_ids: list[str], nurse_ids: list[str]) -> NDArray[np.uint8]:
        """The `newness` of all these at once."""
        padded = np.pad(self.matrix.astype(np.uint8), (0, 1), constant_values=HUNDRED)
        rows = np.array([self._places[0].get(patient, -1) for patient in patient_ids], int)
        columns = np.array([self._places[1].get(nurse, -1) for nurse in nurse_ids], int)
        return padded[np.ix_(rows, columns)]

    def __hash__(self) -> int:
        return hash(self.nurses)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Faces)
            and (self.price, self.met) == (other.price, other.met)
            and (self.days, self.days_ahead) == (other.days, other.days_ahead)
            and (self.patients, self.nurses) == (other.patients, other.nurses)
            and np.array_equal(self.matrix, other.matrix)
        )


class Duty(NamedTuple):
    """A shift of a coming day."""

    nurse_id: str
    skills: frozenset[str]
    start: int
    end: int | None


class Need(NamedTuple):
    """A visit of a coming day."""

    patient_id: str
    service_id: str
    earliest: int
    latest: int
    duration: int
    nurses_needed: int


class Outlook(NamedTuple):
    """A coming day as the input now has it. It has not been validated, and only steers prices."""

    duties: tuple[Duty, ...]
    needs: tuple[Need, ...]
