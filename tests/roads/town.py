"""A town on a river, in metres east and north. The road bridge is 9 km upstream.

ring ──── B ───┬── (north to the road bridge)
  A            │   ≈   │
  │           home ≈   │
depot ─────────┴═══════C        ═ is the footbridge
"""

import math

import osmium

PLACES = {"depot": (0, 100), "A": (0, 600), "B": (600, 1000), "home": (1000, 100), "C": (1200, 50)}
RING = [(0, 0), (0, 1000), (1000, 1000), (1000, 0), (0, 0)]
OVER_THE_BRIDGE = [(1000, 1000), (1000, 9000), (1200, 9000), (1200, 0)]
NURSES = """\
nurse_id,shift_start,shift_end,start_location,end_location,mode
Dee,08:00,16:00,depot,depot,car
Wyn,08:00,16:00,home,home,walks
"""


def degrees(east, north):
    return round(47 + north / 111_200, 6), round(9.5 + east / 111_200 / math.cos(0.8203), 6)


def write_map(file, clockwise=True, footbridge=True):
    """The ring is a one-way street."""
    ways = [
        (RING if clockwise else RING[::-1], {"highway": "residential", "oneway": "yes"}),
        (OVER_THE_BRIDGE, {"highway": "residential"}),
        *[([(1000, 0), (1200, 0)], {"highway": "footway", "bridge": "yes"})] * footbridge,
    ]
    return write_ways(file, ways)


def write_ways(file, ways):
    nodes = {spot: id for id, spot in enumerate({s: 0 for line, _ in ways for s in line}, 1)}
    with osmium.SimpleWriter(file, overwrite=True) as writer:
        for spot, id in nodes.items():
            writer.add_node(osmium.osm.mutable.Node(id=id, location=degrees(*spot)[::-1]))
        for id, (line, tags) in enumerate(ways, 1):
            writer.add_way(osmium.osm.mutable.Way(id=id, nodes=[nodes[s] for s in line], tags=tags))
    return file


def write_day(folder, nurses=NURSES, **more):
    """A visit to each patient, and to each of `more` places."""
    folder.mkdir(parents=True, exist_ok=True)
    places = "".join("{},{},{}\n".format(id, *degrees(*s)) for id, s in (PLACES | more).items())
    visits = "".join(f"{id},{id},09:00,14:00,30\n" for id in ("A", "B", "C", *more))
    (folder / "locations.csv").write_text(f"location_id,lat,lon\n{places}")
    (folder / "nurses.csv").write_text(nurses)
    (folder / "visits.csv").write_text(
        f"visit_id,patient_id,earliest_start,latest_start,duration_min\n{visits}"
    )
    return folder
