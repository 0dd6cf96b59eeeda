"""hhc validate"""

from pathlib import Path
from typing import Annotated

import typer

from hhc_cp.cli.findings import print_findings
from hhc_cp.cli.options import Config, Date, RuleSet, console


def validate(
    day: Annotated[Path, typer.Argument(help="A day's folder, a workbook or a Udine JSON file.")],
    date: Date = None,
    rules: RuleSet = None,
    config: Config = None,
) -> None:
    """Report every problem in a day's files, without solving.

    Exits with 0 if all of it can be planned, 4 if rows were set aside, and 3 if it is refused.
    """
    from hhc_cp.domain.words import counted
    from hhc_cp.intake import default_date, read_day
    from hhc_cp.settings import load_settings, override

    settings = override(load_settings(config), rules={"name": rules})
    service_date = date.date() if date else default_date(day, settings)
    read, findings = read_day(day, service_date, settings)
    print_findings(console, findings)

    errors = sum(finding.severity == "error" for finding in findings)
    warnings = sum(finding.severity == "warning" for finding in findings)
    console.print(
        f"{service_date}: {counted(len(read.visits), 'visit')} and "
        f"{counted(len(read.nurses), 'nurse')} can be planned, with {counted(errors, 'error')} "
        f"and {counted(warnings, 'warning')}.",
        soft_wrap=True,
    )
    if errors:
        lost = counted(len(read.set_aside), "visit")
        console.print(f"What is in error is set aside, and with it {lost}.", style="red")
        raise typer.Exit(4)
