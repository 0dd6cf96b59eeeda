"""hhc init"""

import datetime
from pathlib import Path
from shlex import quote
from typing import TYPE_CHECKING, Annotated

import typer

from hhc_cp.cli.findings import print_findings
from hhc_cp.cli.options import Date, console
from hhc_cp.cli.terminal import indented
from hhc_cp.errors import InputRefusedError, UsageError

if TYPE_CHECKING:
    from hhc_cp.settings import Settings


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write. May be new.")],
    export: Annotated[
        Path | None,
        typer.Option("--from", metavar="EXPORT", help="Your own export: a folder or a workbook."),
    ] = None,
    date: Date = None,
    timezone: Annotated[
        str | None, typer.Option(help="The agency's, such as Europe/Rome. Default: UTC.")
    ] = None,
) -> None:
    """Write the settings that read your own export, or else a starter inbox and an Excel template.

    Nothing is ever overwritten.
    """
    from hhc_cp.settings import Settings, override

    settings = override(Settings.model_construct(timezone=timezone or "UTC"))  # checks the zone
    if export is None:
        _starter(folder, date and date.date(), settings)
    else:
        _from_export(folder, export, date and date.date(), settings, has_zone=bool(timezone))


def _starter(folder: Path, service_date: datetime.date | None, settings: "Settings") -> None:
    from hhc_cp.intake import default_date
    from hhc_cp.intake.starter import write_starter

    service_date = service_date or default_date(folder / "inbox", settings)
    for path in write_starter(folder, service_date, settings.timezone):
        console.print(f"Wrote {path}", soft_wrap=True)
    console.print("\nThe day in them is invented. Try it, then put in your own:")
    _print_commands(folder, quote(str(folder / "inbox" / str(service_date))))


def _from_export(
    folder: Path,
    export: Path,
    service_date: datetime.date | None,
    settings: "Settings",
    has_zone: bool,
) -> None:
    from hhc_cp.intake import default_date, read_day
    from hhc_cp.intake.starter import write_settings
    from hhc_cp.intake.survey import propose
    from hhc_cp.settings import load_settings

    if not export.exists():
        raise UsageError(f"{export} does not exist. Give the export's folder, or one workbook.")
    proposal = propose(export, settings)
    config = write_settings(
        folder, settings.timezone, proposal.values, proposal.guesses, proposal.has_matrix
    )
    service_date = service_date or proposal.sample_date or default_date(export, settings)
    console.print(f"Wrote {config}, and tried it on {service_date}.\n", soft_wrap=True)

    questions = list(proposal.questions)
    try:
        _, findings = read_day(export, service_date, load_settings(config))
    except InputRefusedError as error:
        findings = error.findings
        questions = questions or [
            "That day cannot be planned yet. Mend what is marked fatal above."
        ]
    if not has_zone:
        questions.append(
            'Which time zone is the agency in? Write it like timezone = "Europe/Rome".'
        )
    print_findings(console, findings, most=10)
    guesses = [
        f"{key}: {reason}" for key, reasons in proposal.guesses.items() for reason in reasons
    ]
    for title, lines in (("Guessed, so check in", guesses), ("To fill in, in", questions)):
        if lines:
            console.print(f"\n{title} {config}:", style="bold yellow", soft_wrap=True)
        for line in lines:
            console.print(indented(line))
    console.print("\nThen:")
    _print_commands(folder, f"{quote(str(export))} --date {service_date}")


def _print_commands(folder: Path, day: str) -> None:
    config, out = (quote(str(folder / name)) for name in ("settings.toml", "out"))
    console.print(f"  hhc validate {day} --config {config}", soft_wrap=True)
    console.print(f"  hhc plan {day} --config {config} --out {out}", soft_wrap=True)
