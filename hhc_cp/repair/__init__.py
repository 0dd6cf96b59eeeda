"""Repairing a published day after an absence, a cancellation or a new visit.

disruption -> amended day -> remainder -> widening search -> steady times -> run and changes
"""

from hhc_cp.repair.changes import Change
from hhc_cp.repair.disruption import Disruption
from hhc_cp.repair.repairing import Repair, repair

__all__ = ["Change", "Disruption", "Repair", "repair"]
