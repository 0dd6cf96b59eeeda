"""Where people live on a map, and settings that use the map."""

from pathlib import Path

import numpy as np
import osmium

from hhc_cp.intake.travel.geography import Points
from hhc_cp.intake.travel.maps import prepare
from hhc_cp.settings import Settings, override


def buildings(map_file: Path) -> Points:
    """A corner of each, in an order that is random and always the same."""
    ways = osmium.FileProcessor(map_file).with_locations()
    corners = {
        (each.nodes[0].lat, each.nodes[0].lon)
        for each in ways.with_filter(osmium.filter.KeyFilter("building"))
        if isinstance(each, osmium.osm.Way) and each.nodes[0].location.valid()
    }
    return np.random.default_rng(0).permutation(np.array(sorted(corners)))


def on_the_map(map_file: Path, folder: Path) -> Settings:
    prepare(map_file, folder / "roads", lambda stage, done, total: None)
    paths = {name: str(folder / name) for name in ("work", "out")}
    return override(Settings(), paths=paths, travel={"roads": str(folder / "roads")})
