"""Ruin and recreate under simulated annealing, compiled with Numba.

After Christiaens and Vanden Berghe, "Slack induction by string removals for vehicle routing
problems" (2020), with exchanges between nurses, links between routes, and a price on downgrading.

The kernels pass round three tuples of arrays: the `day`, which never changes, the `plan` that is
being changed, and their `work`ing memory.
"""

from hhc_cp.solving.search.driver import Search

__all__ = ["Search"]
