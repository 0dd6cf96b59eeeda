"""Giving a run the roads that its plans follow, so that its report can be drawn without a map."""

from dataclasses import replace

from hhc_cp.domain import Run
from hhc_cp.domain.modes import Way, way_between
from hhc_cp.settings.intake import TravelSettings


def traced(run: Run, settings: TravelSettings) -> Run:
    """It keeps the shapes that it has and still needs. The chosen plan's are asked for first."""
    day, ways = run.day, dict[Way, None]()
    for route in (
        route for point in (run.chosen, *run.front.points) for route in point.plan.routes
    ):
        travel, shift = day.travel_of(route.nurse_id), day.shift_of(route)
        stops = [day.visit[stop.visit_id].location_id for stop in route.stops]
        for leg in zip([shift.start_location, *stops], [*stops, shift.end_location], strict=True):
            if way := way_between(travel, *leg):
                ways[way] = None
    shapes = {shape.way: shape for shape in run.shapes if shape.way in ways}
    if unknown := [way for way in ways if way not in shapes]:
        from hhc_cp.intake.travel.shapes import shapes_of

        shapes |= {shape.way: shape for shape in shapes_of(unknown, settings)}
    return replace(run, shapes=tuple(shapes.values()))
