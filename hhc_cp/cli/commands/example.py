"""`hhc example`: write an invented day."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from hhc_cp.cli.options import console


def example(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the tables.")],
    visits: Annotated[int, typer.Option(min=0, max=20_000, help="How many visits.")] = 60,
    nurses: Annotated[
        int | None,
        typer.Option(min=1, max=5_000, help="How many nurses. Default: enough for every visit."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same day.")] = 0,
    plain: Annotated[
        bool, typer.Option("--plain", help="Only the paper's columns: skills, windows, one depot.")
    ] = False,
) -> None:
    """Write an invented but realistic day of any size, to try the planner on."""
    from hhc_cp.example import generate_day, write_day

    day = generate_day(visits, nurses, seed, plain=plain)
    write_day(day, folder)
    patients = len({visit.patient_id for visit in day.visits})
    console.print(
        f"Wrote {len(day.visits)} visits to {patients} patients, with {len(day.nurses)} nurses.\n"
        f"Plan them with: hhc plan {shlex.quote(str(folder))} --out out",
        soft_wrap=True,
    )
