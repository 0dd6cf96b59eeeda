"""Rounds of the search in a second, on one core, as the day grows."""

import argparse
from time import monotonic

from benchmarks import common
from hhc_cp.domain import Rules
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.search import Search
from hhc_cp.solving.warmup import warm_up

ROUNDS = 200_000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    common.add_days(parser)
    args = parser.parse_args()
    warm_up()
    common.print_header("Day", "Rounds a second")
    for name, day in common.load_days(args):
        search, epsilon = Search(day, Rules()), day.total_weight
        start = search.run(None, epsilon, Budget(0, 20 * len(day.visits))).solutions[0].plan
        began = monotonic()
        search.cool(start, epsilon, Budget(0, ROUNDS), 1, 0)
        common.print_row(name, f"{ROUNDS / (monotonic() - began):.0f}")


if __name__ == "__main__":
    main()
