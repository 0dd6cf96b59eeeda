"""The public Udine instances on one core each, beside their best known costs."""

from pathlib import Path
from statistics import mean

from benchmarks import common
from hhc_cp.domain import RULE_SETS, Day
from hhc_cp.domain.units import cost_minutes

BEST_KNOWN = {
    "InstanzCPLEX_HCSRP_10_1": 218.199,
    "InstanzCPLEX_HCSRP_10_10": 225.006,
    "InstanzCPLEX_HCSRP_10_2": 246.627,
    "InstanzCPLEX_HCSRP_10_3": 305.858,
    "InstanzCPLEX_HCSRP_10_4": 186.897,
    "InstanzCPLEX_HCSRP_10_5": 189.543,
    "InstanzCPLEX_HCSRP_10_6": 200.099,
    "InstanzCPLEX_HCSRP_10_7": 225.369,
    "InstanzCPLEX_HCSRP_10_8": 232.048,
    "InstanzCPLEX_HCSRP_10_9": 222.295,
    "InstanzCPLEX_HCSRP_25_1": 428.097,
    "InstanzCPLEX_HCSRP_25_3": 399.089,
    "InstanzCPLEX_HCSRP_25_5": 366.338,
    "InstanzCPLEX_HCSRP_25_7": 328.671,
    "InstanzCPLEX_HCSRP_50_1": 943.728,
    "InstanzCPLEX_HCSRP_50_3": 541.116,
    "InstanzCPLEX_HCSRP_75_1": 1111.37,
    "InstanzCPLEX_HCSRP_75_3": 622.625,
    "InstanzVNS_HCSRP_100_2": 778.38,
    "InstanzVNS_HCSRP_100_4": 687.228,
    "InstanzVNS_HCSRP_200_1": 1236.95,
    "InstanzVNS_HCSRP_300_1": 1650.16,
    "instance_000-cosenza": 2016.33,
    "instance_001-florence": 849.667,
    "instance_003-rome": 365.667,
    "instance_010-milan": 422.0,
    "instance_018-udine": 1412.33,
}
"""As listed in the repository's `solutions/*_best.md`."""


def run(day: Day, seconds: float) -> tuple[float, str, float]:
    """The cost on the published scale, which is a third of ours, its status, and the time."""
    front, taken = common.timed_front(
        day, RULE_SETS["hhcrsp"], seconds=seconds, workers=1, epsilons=[common.UNLIMITED]
    )
    return cost_minutes(front.points[0].score.cost) / 3, front.points[0].status, taken


def main() -> None:
    parser = common.parser_for(__doc__, seconds=120)
    parser.add_argument("folder", type=Path, help="a clone of iolab-uniud/hhcrsp")
    args = parser.parse_args()
    days = [common.public_instance(args.folder, name) for name in BEST_KNOWN]
    results = common.one_per_core(run, [(day, args.seconds) for day in days], args.cores)

    common.print_header("Instance", "Visits", "Best known", "hhc-cp", "Gap", "Status", "Seconds")
    larger = []
    for (name, known), day, (cost, status, taken) in zip(
        BEST_KNOWN.items(), days, results, strict=True
    ):
        gap = cost / known - 1
        if len({visit.patient_id for visit in day.visits}) > 10:
            larger.append(gap)
        figures = known, f"{cost:.3f}", f"{round(gap, 4) + 0:+.2%}"
        common.print_row(name, len(day.visits), *figures, status, f"{taken:.0f}")
    common.print_row("Mean above 10 patients", "", "", "", f"{mean(larger):+.2%}", "", "")


if __name__ == "__main__":
    main()
