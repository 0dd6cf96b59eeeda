"""Recombining the routes of many plans. Cost and downgrading are sums over nurses, so the best
plan in a pool of their workdays is a set partitioning with one more row, for epsilon."""

from hhc_cp.solving.pool.choosing import recombine
from hhc_cp.solving.pool.workdays import Pool

__all__ = ["Pool", "recombine"]
