"""hhc roads"""

import os
from pathlib import Path
from typing import Annotated

import typer

from hhc_cp.cli.options import Config, console, errors
from hhc_cp.errors import UsageError


def roads(
    map_file: Annotated[
        Path, typer.Argument(metavar="MAP.osm.pbf", help="An OpenStreetMap extract of your area.")
    ],
    config: Config = None,
) -> None:
    """Prepare a map for cars, bikes and walkers. Runs with these settings then use its roads.

    It gets the routing engine with pip if need be, and sets roads in the settings file.

    Exit status: 0 prepared; 1 the engine could not be had, or failed; 2 wrong call or file.
    """
    from hhc_cp.cli.progress import show_progress, stop_on_interrupt
    from hhc_cp.workflow.mapping import adopt_map

    if not (file := config or os.environ.get("HHC_CONFIG")):
        raise UsageError("Name the settings that are to use the map: --config FILE. See hhc init.")
    with stop_on_interrupt(errors), show_progress(errors) as progress:
        travel = adopt_map(map_file, Path(file), progress).travel
    lines = [
        f"Prepared {map_file.name} for car, bike and foot, in {travel.roads}.",
        f"Runs with {file} now use its roads, for each mode that has no travel table.",
    ]
    if travel.osrm_url or travel.osrm_urls:
        lines.append("The OSRM servers in those settings are no longer asked.")
    if not travel.parking_min:
        lines.append("No time is allowed for parking and getting in: see parking_min there.")
    for line in lines:
        console.print(line, soft_wrap=True)
