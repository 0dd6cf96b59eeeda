"""What an OSRM server has already said, so that a night asks only about new places."""

from dataclasses import dataclass
from datetime import date
from io import BytesIO
from pathlib import Path
from typing import Self
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray
from upath import UPath

from hhc_cp.settings.access import disks

UNKNOWN = -2

_KEPT_DAYS = 90
"""A place that no day has used for this long is forgotten: it is somebody's address."""
_KEPT_PLACES = 6000
"""Beyond today's own."""


@dataclass
class Answers:
    places: list[str]
    """Each as `lon,lat`."""
    ticks: NDArray[np.int32]
    snap_m: NDArray[np.float64]
    last_used: NDArray[np.int64]

    @classmethod
    def blank(cls, places: list[str]) -> Self:
        size = len(places)
        ticks = np.full((size, size), UNKNOWN, np.int32)
        return cls(places, ticks, np.zeros(size), np.full(size, date.today().toordinal()))

    @classmethod
    def load(cls, file: UPath) -> Self:
        """A cache that is missing or damaged is an empty one."""
        try:
            with np.load(BytesIO(file.read_bytes())) as saved:
                places = saved["places"].tolist()
                return cls(places, saved["ticks"], saved["snap_m"], saved["last_used"])
        except (OSError, ValueError, KeyError, EOFError, BadZipFile):
            return cls.blank([])

    def save(self, file: UPath) -> None:
        buffer = BytesIO()
        places = np.array(self.places, str)
        np.savez(
            buffer, places=places, ticks=self.ticks, snap_m=self.snap_m, last_used=self.last_used
        )
        if isinstance(file, Path):
            disks.make_private(file.parent.parent)  # It may be the work folder.
            if not disks.is_shared(file.parent.parent):
                disks.make_private(file.parent)
            disks.write(file, buffer.getvalue())
        else:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(buffer.getvalue())  # an object appears whole or not at all

    def starting_with(self, places: list[str]) -> Self:
        """These answers with today's places first, and without those long unused."""
        today = set(places)
        recent = [
            idx
            for idx in np.argsort(-self.last_used, kind="stable").tolist()
            if self.places[idx] not in today
            and date.today().toordinal() - self.last_used[idx] <= _KEPT_DAYS
        ][:_KEPT_PLACES]
        merged = self.blank(places + [self.places[idx] for idx in recent])
        index = {place: idx for idx, place in enumerate(self.places)}
        new = np.flatnonzero([place in index for place in merged.places])
        old = np.array([index[merged.places[idx]] for idx in new], np.intp)
        merged.ticks[np.ix_(new, new)] = self.ticks[np.ix_(old, old)]
        merged.snap_m[new] = self.snap_m[old]
        merged.last_used[len(places) :] = self.last_used[recent]
        return merged
