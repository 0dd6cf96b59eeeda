"""Repairing a published day: the day as it now stands, what has happened, and a plan to stay near.

merging, stating   the files and what people say  ->  the day as it is stated
fitting            the stated day and the past    ->  a day for which that past is valid
remainder          that day from now on, as a day of its own
widening           plans for the remainder, each freer than the last
levelling          downgrading back towards the chosen level
changes, differences, calls   what to tell whom
"""

from hhc_cp.domain.amendments import Change, Disruption
from hhc_cp.repair.merging import Files
from hhc_cp.repair.repairing import Repair, repair

__all__ = ["Change", "Disruption", "Files", "Repair", "repair"]
