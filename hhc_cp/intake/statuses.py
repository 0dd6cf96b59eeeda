"""What a status means for its row."""

import re
from functools import cache

from hhc_cp.intake.names import header_key
from hhc_cp.settings.intake import InputSettings

_REASON = re.compile(r" (?:by|until|till|due to) | [-–] |[(:,]", re.IGNORECASE)


class Statuses:
    def __init__(self, table: str, settings: InputSettings) -> None:
        out = settings.cancelled_statuses + (settings.off_statuses if table == "nurses" else ())
        self._out = set(map(header_key, out)) - {""}
        self._active = set(map(header_key, settings.active_statuses))
        # A status that an agency adds to one list need not be taken out of the other.
        given = settings.model_fields_set
        if "active_statuses" in given and not given & {"cancelled_statuses", "off_statuses"}:
            self._out -= self._active
        self.leaves_out = cache(self._leaves_out)

    def _leaves_out(self, status: str) -> bool:
        """A reason may follow it: `Cancelled by family`, `Sick (back Monday)`."""
        key, lead = header_key(status), header_key(_REASON.split(status)[0])
        return key in self._out or (lead in self._out and key not in self._active)

    def is_known(self, status: str) -> bool:
        return self.leaves_out(status) or header_key(status) in ("", *self._active)
