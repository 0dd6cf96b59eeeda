"""What the benchmarks share: loading days, checking plans, and printing tables."""

import argparse
import os
import platform
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from multiprocessing import get_context
from pathlib import Path
from statistics import mean
from time import monotonic
from typing import Any

from hhc_cp.checker import check
from hhc_cp.domain import Day, Front, Plan, Rules, Score
from hhc_cp.example import generate_day
from hhc_cp.intake import read_day
from hhc_cp.settings import Settings, load_settings, override
from hhc_cp.settings.planning import SolveSettings
from hhc_cp.solving import solve_front
from hhc_cp.solving.warmup import warm_up

UNLIMITED = 1e9
"""An epsilon that asks for the least-cost plan alone."""


def parser_for(description: str | None, seconds: float) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seconds", type=float, default=seconds, help="for each run")
    parser.add_argument("--cores", type=int, default=2, help="to use in all")
    return parser


def add_days(parser: argparse.ArgumentParser) -> None:
    kinds = "day folders, EXPORT@DATE, or town-N or plain-N to generate"
    parser.add_argument("days", nargs="+", help=kinds)
    parser.add_argument("--config", type=Path, help="for an export, as hhc init --from wrote it")
    parser.add_argument("--flexibility", type=float, default=45, help="of an export's visits")


def load_days(args: argparse.Namespace) -> Iterator[tuple[str, Day]]:
    for source in args.days:
        export, dated, when = source.partition("@")
        if dated:
            settings = override(
                load_settings(args.config), input={"flexibility_min": args.flexibility}
            )
            name = f"{Path(export).stem}, {when}, ±{args.flexibility:g}"
            yield name, read_day(Path(export), date.fromisoformat(when), settings)[0]
        else:
            yield load(source)


def load(source: str | Path) -> tuple[str, Day]:
    """A day and its name."""
    if match := re.fullmatch(r"(town|plain)-(\d+)", str(source)):
        return match[0], generate_day(int(match[2]), plain=match[1] == "plain")
    return Path(source).stem, read_day(Path(source), date(2027, 3, 1), Settings())[0]


def public_instance(folder: Path, name: str) -> Day:
    """From anywhere in a folder. The Italian files add their parameters to their names."""
    files = sorted([*folder.rglob(f"{name}.json"), *folder.rglob(f"{name}-r*.json")])
    if not files:
        raise SystemExit(f"{folder} holds no instance {name}. Give a clone of iolab-uniud/hhcrsp.")
    return load(files[0])[1]


def checked(day: Day, rules: Rules, plan: Plan) -> Score:
    verdict = check(day, rules, plan)
    if verdict.breaches:
        raise SystemExit(f"A plan breaks a rule: {verdict.breaches[0].message}")
    return verdict.score


def timed_front(day: Day, rules: Rules, **solve: Any) -> tuple[Front, float]:
    """A checked front, solved as `hhc plan` solves it, and the wall seconds that took."""
    warm_up()
    began = monotonic()
    front = solve_front(day, rules, SolveSettings(**solve))
    seconds = monotonic() - began
    for point in front.points:
        if checked(day, rules, point.plan) != point.score:
            raise SystemExit(f"Point {point.number} is priced wrongly.")
    return front, seconds


def mean_gap(front: Front) -> str:
    gaps = [point.gap for point in front.points if point.gap is not None]
    return f"{mean(gaps):.2%}" if len(gaps) == len(front.points) else "no bound"


def one_per_core(work: Callable, jobs: Iterable[Sequence], cores: int) -> Iterator:
    """Each job in a process of its own core; results come in the jobs' order."""
    with ProcessPoolExecutor(cores, get_context("spawn")) as pool:
        yield from pool.map(work, *zip(*jobs, strict=True))


def print_header(*columns: str) -> None:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    print(f"\n{model[1] if model else platform.machine()}, {os.cpu_count()} cores\n")
    print_row(*columns)
    print_row("---", *["--:"] * (len(columns) - 1))


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
