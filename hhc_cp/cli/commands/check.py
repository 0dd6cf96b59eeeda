"""`hhc check`: price a hand-made plan."""

from typing import Annotated

import typer

from hhc_cp.cli import options
from hhc_cp.cli.options import console


def check(
    plan: Annotated[
        str, typer.Argument(metavar="PLAN", help="CSV, Excel, Parquet, or a Udine solution .json.")
    ],
    out: Annotated[
        str | None, typer.Option(help="The published folder or URL. Default: the settings'.")
    ] = None,
    date: options.Date = None,
    day: Annotated[
        str | None, typer.Option(help="Check against these input files, not a published day.")
    ] = None,
    rules: options.RuleSet = None,
    config: options.Config = None,
) -> None:
    """Price a hand-made plan, list the rules that it breaks, and set it beside the published one.

    Exit status: 0 valid, every visit served; 2 wrong call; 3 unreadable; 4 valid, with visits left out; 5 it breaks a rule.
    """  # noqa: E501 - typer would keep a line break
    from hhc_cp import intake
    from hhc_cp.cli.findings import print_findings
    from hhc_cp.cli.verdict import print_check
    from hhc_cp.errors import UsageError
    from hhc_cp.handmade.comparison import appraise
    from hhc_cp.handmade.drafting import draft
    from hhc_cp.handmade.reading import read_entries
    from hhc_cp.publishing import files, read_run
    from hhc_cp.settings import load_settings, override

    settings = override(load_settings(config), paths={"out": out}, rules={"name": rules})
    run, in_force = None, settings.rules.resolve()
    if day and not out:
        source = files.locate(day)
        service_date = date.date() if date else intake.default_date(source, settings)
        today, findings = intake.read_day(source, service_date, settings)
        print_findings(console, (finding for finding in findings if finding.severity == "error"))
    elif date and not day:
        run = read_run(settings.paths.out, date.date())
        today, in_force = run.day, in_force if rules else run.rules
    else:
        raise UsageError(
            "Give either --out and --date of a published day, or --day of input files."
        )

    entries, findings = read_entries(files.locate(plan), today, settings.input)
    print_findings(console, findings)
    theirs = appraise(today, in_force, draft(today, in_force, entries))
    ours = appraise(today, in_force, run.chosen.plan) if run else None
    print_check(console, today, theirs, ours, run.front if run and in_force == run.rules else None)
    raise typer.Exit(5 if theirs.breaches else 4 if theirs.left_out else 0)
