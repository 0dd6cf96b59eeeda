"""Make the six benchmark days: public instances, with the paper's services and skills."""

import argparse
from collections import defaultdict
from dataclasses import replace
from itertools import cycle
from pathlib import Path

from benchmarks import common
from hhc_cp.data import bundled_day
from hhc_cp.domain import Day, Location, Nurse, Shift, Visit
from hhc_cp.domain.units import ticks
from hhc_cp.example import write_day

INSTANCES = {
    "rome-63": "instance_003-rome",
    "plane-130": "InstanzVNS_HCSRP_100_2",
    "florence-234": "instance_001-florence",
    "cosenza-319": "instance_000-cosenza",
    "plane-400": "InstanzVNS_HCSRP_300_1",
    "udine-508": "instance_018-udine",
}
MINUTE_0 = ticks(8 * 60)


def by_patient(day: Day) -> list[list[Visit]]:
    visits = defaultdict(list)
    for visit in day.visits:
        visits[visit.patient_id].append(visit)
    return list(visits.values())


def with_paper_skills(instance: Day, large: Day, small: Day) -> Day:
    """Patients take the large day's needs in rotation, and nurses both days' skills. Links go."""
    needs = {n: cycle([own for own in by_patient(large) if len(own) == n]) for n in (1, 2)}
    visits = []
    for number, own in enumerate(by_patient(instance), 1):
        for visit, need in zip(own, next(needs[len(own)]), strict=True):
            who, window = f"P{number}", (MINUTE_0 + visit.earliest, MINUTE_0 + visit.latest)
            visits.append(
                Visit(
                    f"{who}-{need.service_id}", who, need.service_id, who, *window, visit.duration
                )
            )
    skills = cycle(nurse.skills for nurse in (*large.nurses, *small.nurses))
    nurses = (
        Nurse(f"N{n}", next(skills), (Shift(MINUTE_0),)) for n in range(1, len(instance.nurses) + 1)
    )
    places = tuple(
        Location(f"P{number}" if number else "depot", place.lat, place.lon)
        for number, place in enumerate(instance.travel.locations)
    )
    travel = replace(instance.travel, locations=places)
    return replace(large, nurses=tuple(nurses), visits=tuple(visits), travel=travel)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a clone of iolab-uniud/hhcrsp")
    parser.add_argument("out", type=Path, help="gets a folder for each day")
    args = parser.parse_args()
    large, small = (common.load(bundled_day(name))[1] for name in ("paper-25", "paper-10"))
    for name, source in INSTANCES.items():
        instance = common.public_instance(args.folder, source)
        write_day(with_paper_skills(instance, large, small), args.out / name)
        print(args.out / name)


if __name__ == "__main__":
    main()
