"""Why a visit is left out, a pin cannot hold, or a day has no plan. It needs the domain alone."""

from hhc_cp.diagnosis.infeasible import blame
from hhc_cp.diagnosis.obstacles import IMPOSSIBLE, impossible_visits
from hhc_cp.diagnosis.pins import pin_findings
from hhc_cp.diagnosis.unserved import explain_unserved

__all__ = ["IMPOSSIBLE", "blame", "explain_unserved", "impossible_visits", "pin_findings"]
