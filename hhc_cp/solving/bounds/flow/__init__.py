"""A bound for a day of any size and any windows: nurses as a flow through visits and time.

Each visit has a price, which a path earns by coming there. Whatever the prices, no plan costs less
than their sum plus the cheapest path of each shift.
"""

from hhc_cp.solving.bounds.flow.ascent import flow_bounds

__all__ = ["flow_bounds"]
