"""`hhc check`: price a hand-made plan, and publish it if asked."""

from dataclasses import replace
from getpass import getuser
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
    publish: Annotated[
        bool, typer.Option("--publish", help="Make it the day's plan, if it breaks no rule.")
    ] = False,
    config: options.Config = None,
) -> None:
    """Price a hand-made plan, list the rules that it breaks, and set it beside the published one.

    Exit status: 0 valid, every visit served; 2 wrong call; 3 unreadable; 4 valid, with visits left out; 5 it breaks a rule.
    """  # noqa: E501 - typer would keep a line break
    from hhc_cp import intake
    from hhc_cp.cli.changes import print_proposal
    from hhc_cp.cli.findings import print_findings
    from hhc_cp.cli.verdict import print_check
    from hhc_cp.errors import UsageError
    from hhc_cp.handmade.comparison import appraise
    from hhc_cp.publishing import files
    from hhc_cp.publishing.editions import current_edition
    from hhc_cp.settings import load_settings, override
    from hhc_cp.workflow import handmade
    from hhc_cp.workflow.inputs import DayFiles
    from hhc_cp.workflow.proposals import publish_proposal

    settings = override(load_settings(config), paths={"out": out}, rules={"name": rules})
    current = run = None
    if day and (publish or not out):
        source = files.locate(day)
        service_date = date.date() if date else intake.default_date(source, settings)
        today, findings = intake.read_day(source, service_date, settings)
        in_force = settings.rules.resolve(today)
        print_findings(console, (finding for finding in findings if finding.severity == "error"))
    elif date and not day:
        run = (current := current_edition(settings.paths.out, date.date())).run
        today, in_force = run.day, settings.rules.resolve(run.day) if rules else run.rules
        if publish and in_force != run.rules:
            raise UsageError("A plan is published under its day's own rules. Leave out --rules.")
    else:
        raise UsageError(
            "Give either --out and --date of a published day, or --day of input files."
        )

    judged = handmade.judge(files.locate(plan), today, in_force, settings, run)
    theirs, ours = judged.appraisal, appraise(today, in_force, run.chosen.plan) if run else None
    print_findings(console, judged.findings)
    print_check(console, today, theirs, ours, run.front if run and in_force == run.rules else None)
    if publish and theirs.breaches:
        console.print("Nothing was published.", style="bold red")
    elif publish and current:
        proposal = handmade.propose_plan(current, judged, getuser())
        folder = publish_proposal(proposal, settings, getuser())["folder"]
        print_proposal(console, current.run, replace(proposal, findings=()), folder)
    elif publish:
        first = handmade.handmade_run(today, in_force, theirs, findings, getuser())
        given = DayFiles.of(settings, today.service_date, day)
        console.print(f"Published in {handmade.publish_with_day(first, given)}", soft_wrap=True)
    unserved = theirs.left_out or (publish and today.set_aside)
    raise typer.Exit(5 if theirs.breaches else 4 if unserved else 0)
