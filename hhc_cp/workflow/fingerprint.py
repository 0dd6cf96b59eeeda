"""A digest of a day as it was read, which edits that mean nothing to that day leave unchanged."""

from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from hhc_cp.domain import Day
from hhc_cp.domain.modes import only
from hhc_cp.publishing.files import digest

_INCIDENTAL = ("row", "detail")
"""Where a row stands in its file, and the sentence on a row set aside, which quotes that."""


def day_digest(day: Day) -> str:
    """Equal for input that differs only in the order and the numbers of its rows.

    What was derived for a solve is left out, as is what earlier releases did not read.
    """
    day = replace(
        day,
        travel=only(day.travel, (nurse.mode for nurse in day.nurses)),
        set_aside=tuple(replace(row, patient_name="") for row in day.set_aside),
        faces=None,
        habits=(),
        unnamed=frozenset(),
    )
    order = np.argsort([location.id for location in day.travel.locations], kind="stable")

    def spelt(value: Any) -> str:
        if isinstance(value, np.ndarray):
            return digest(value[..., order, :][..., order].tobytes())
        if isinstance(value, tuple | frozenset):
            return f"[{', '.join(sorted(map(spelt, value)))}]"
        if isinstance(value, dict):
            return spelt(tuple(value.items()))
        if is_dataclass(value):
            # Defaults are left out, so that a field added by a later release changes no digest.
            parts = {
                field.name: spelt(getattr(value, field.name))
                for field in fields(value)
                if field.name not in _INCIDENTAL
            }
            defaults = {field.name: spelt(field.default) for field in fields(value)}
            return str(sorted(parts.items() - defaults.items()))
        return repr(value.item() if isinstance(value, np.generic) else value)

    return digest(spelt(day).encode(errors="backslashreplace"))
