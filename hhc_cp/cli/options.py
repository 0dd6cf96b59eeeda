"""Options and consoles that several commands share."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

# Users' ids are printed as typed, never as markup or emoji codes.
console = Console(markup=False, emoji=False, highlight=False)
errors = Console(markup=False, emoji=False, highlight=False, stderr=True)

Config = Annotated[
    Path | None, typer.Option("--config", help="The settings file. Default: $HHC_CONFIG, if set.")
]
Date = Annotated[
    datetime | None,
    typer.Option("--date", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The service date."),
]
RuleSet = Annotated[
    str | None,
    typer.Option("--rules", help="agency, recommended, paper, paper-tables, hhcrsp or uhhc."),
]
Epsilons = Annotated[
    list[float] | None,
    typer.Option("--epsilon", help="A ceiling on downgrading; repeatable. Replaces the grid."),
]
Seconds = Annotated[float | None, typer.Option("--seconds", help="Wall time for all solving.")]
Workers = Annotated[int | None, typer.Option("--workers", help="Cores to use.")]
Seed = Annotated[int | None, typer.Option("--seed", help="The random seed.")]
