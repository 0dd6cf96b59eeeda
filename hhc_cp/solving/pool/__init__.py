"""Recombining the routes of many plans. Cost and downgrading are sums over nurses, so the best
plan in a pool of their duties is a set partitioning with one more row, for epsilon."""

from hhc_cp.solving.pool.columns import Pool
from hhc_cp.solving.pool.partition import recombine

__all__ = ["Pool", "recombine"]
