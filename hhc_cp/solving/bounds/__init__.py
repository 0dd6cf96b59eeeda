"""Lower bounds by column generation, and proofs by listing routes. See docs/bounds.md."""

from hhc_cp.solving.bounds.front import bound_front
from hhc_cp.solving.bounds.proving import prove

__all__ = ["bound_front", "prove"]
