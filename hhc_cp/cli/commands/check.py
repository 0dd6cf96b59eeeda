"""`hhc check`: price a hand-made plan, and publish it if asked."""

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
    from hhc_cp.changes.draft import handmade_run
    from hhc_cp.changes.handmade.judgement import appraise, judge
    from hhc_cp.cli.changes import print_proposal
    from hhc_cp.cli.findings import print_findings
    from hhc_cp.cli.verdict import print_check
    from hhc_cp.domain.commands import Handmade, signed
    from hhc_cp.errors import UsageError
    from hhc_cp.publishing import files
    from hhc_cp.publishing.editions import current_edition
    from hhc_cp.settings import load_settings, override
    from hhc_cp.workflow import clock, succession
    from hhc_cp.workflow.inputs import DayFiles
    from hhc_cp.workflow.proposals import propose, publish_proposal

    settings = override(load_settings(config), paths={"out": out}, rules={"name": rules})
    current = run = None
    if day and (publish or not out):
        source = files.locate(day)
        service_date = date.date() if date else intake.default_date(source, settings)
        replaced = succession.published(settings, service_date)[0] if publish else None
        said = replaced.run.said if replaced else None
        read, findings = intake.read_given(source, service_date, settings, said=said)
        given, today, *_ = succession.inherit(replaced, read, settings, succession.Request())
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

    judged = judge(files.locate(plan), today, in_force, settings.input, run)
    theirs, ours = judged.appraisal, appraise(today, in_force, run.chosen.plan) if run else None
    print_findings(console, judged.findings)
    print_check(console, today, judged, ours, run.front if run and in_force == run.rules else None)
    if publish and theirs.breaches:
        console.print("Nothing was published.", style="bold red")
    elif publish and current:
        proposal = propose(
            settings, current, signed([Handmade(plan=theirs.plan)], getuser(), clock.now())
        )
        print_proposal(
            console, current.run, proposal, publish_proposal(proposal, settings)["folder"]
        )
    elif publish:
        first = handmade_run(today, in_force, theirs.plan, findings, getuser())
        folder = succession.publish_by_hand(first, given, DayFiles.of(settings, service_date, day))
        console.print(f"Published in {folder}", soft_wrap=True)
    unserved = theirs.left_out or (publish and today.set_aside)
    raise typer.Exit(5 if theirs.breaches else 4 if unserved else 0)
