"""Why a visit is left out, or a day has no plan."""

from hhc_cp.diagnosis.infeasible import blame
from hhc_cp.diagnosis.unserved import Reasons, explain_unserved
from hhc_cp.schedule.obstacles import IMPOSSIBLE, impossible_visits

__all__ = ["IMPOSSIBLE", "Reasons", "blame", "explain_unserved", "impossible_visits"]
