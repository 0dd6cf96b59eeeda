"""Between paths and real routes. A path becomes a route only if it keeps the relaxed rules too."""

from collections.abc import Iterable
from itertools import takewhile

from hhc_cp.checker import check
from hhc_cp.domain import Nurse, Plan, Solution
from hhc_cp.schedule.limits import may_work
from hhc_cp.schedule.timetable import Order, timed, timed_alone
from hhc_cp.solving.bounds.network import Network, Path
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.evidence import Evidence, Workday


def known_paths(network: Network, known: Evidence) -> list[Path]:
    """The paths among the routes and orders known so far, those of plans first."""
    index = {visit.id: idx for idx, visit in enumerate(network.day.visits)}
    groups = [*(solution.plan.routes for solution in known.solutions), *known.workdays]
    orders = [*(Order.of(route) for routes in groups for route in routes), *known.orders]
    paths = (
        (
            network.crew_of[order.nurse_id, order.shift],
            tuple(map(index.__getitem__, order.visit_ids)),
        )
        for order in orders
    )
    return list(dict.fromkeys(paths))


def as_order(network: Network, path: Path, nurse: Nurse | None = None) -> Order:
    """For the first nurse of the path's crew, unless another is named."""
    crew = network.crews[path[0]]
    visit_ids = tuple(network.day.visits[idx].id for idx in path[1])
    return Order((nurse or crew.nurses[0]).id, crew.shift, visit_ids)


def as_workdays(network: Network, paths: Iterable[Path], budget: Budget) -> tuple[Workday, ...]:
    """The paths that are a valid day's work by themselves, for as long as the budget lasts."""
    day, rules, workdays = network.day, network.rules, []
    for order in (as_order(network, path) for path in takewhile(lambda _: budget.left, paths)):
        visits = [day.visit[key] for key in order.visit_ids]
        allowed = may_work(rules, day.nurse[order.nurse_id], visits)
        if allowed and (route := timed_alone(day, rules, order)):
            workdays.append((route,))
    return tuple(workdays)


def as_solution(network: Network, paths: list[Path]) -> Solution | None:
    """The plan of a partition, if starting every visit as early as possible makes it valid."""
    free = [iter(crew.nurses) for crew in network.crews]
    orders = [as_order(network, path, next(free[path[0]])) for path in paths]
    plan = Plan(tuple(timed(network.day, network.rules, orders)))
    verdict = check(network.day, network.rules, plan)
    return None if verdict.breaches else Solution(plan, verdict.score)
