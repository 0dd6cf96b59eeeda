"""Lower bounds by column generation, and proofs by listing routes. See docs/bounds.md."""

from hhc_cp.solving.bounds.front import MOST_VISITS, bound_front
from hhc_cp.solving.bounds.proving import prove

__all__ = ["MOST_VISITS", "bound_front", "prove"]
