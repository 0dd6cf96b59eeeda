"""hhc init"""

from pathlib import Path
from shlex import quote
from typing import Annotated

import typer

from hhc_cp.cli.options import Date, console


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write. May be new.")],
    date: Date = None,
    timezone: Annotated[str, typer.Option(help="The agency's, such as Europe/Rome.")] = "UTC",
) -> None:
    """Write a starter inbox with tomorrow's visits, settings and an Excel template.

    Nothing is ever overwritten.
    """
    from hhc_cp.intake import default_date
    from hhc_cp.intake.starter import write_starter
    from hhc_cp.settings import Settings, override

    settings = override(Settings.model_construct(timezone=timezone))  # checks the zone
    service_date = date.date() if date else default_date(folder / "inbox", settings)
    for path in write_starter(folder, service_date, timezone):
        console.print(f"Wrote {path}", soft_wrap=True)
    day, config, out = (
        quote(str(folder / name)) for name in (f"inbox/{service_date}", "settings.toml", "out")
    )
    console.print("\nThe day in them is invented. Try it, then put in your own:")
    console.print(f"  hhc validate {day} --config {config}", soft_wrap=True)
    console.print(f"  hhc plan {day} --config {config} --out {out}", soft_wrap=True)
