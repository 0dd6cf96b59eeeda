from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from hhc_cp.cli.options import (
    Config,
    Date,
    Epsilons,
    RuleSet,
    Seconds,
    Seed,
    Workers,
    console,
    errors,
)
from hhc_cp.errors import HhcError, UsageError


def nightly(
    day: Annotated[
        Path | None,
        typer.Argument(help="A folder or workbook to plan in place of the inbox."),
    ] = None,
    example: Annotated[
        str | None, typer.Option(help="Plan a bundled day: town, paper-10 or paper-25.")
    ] = None,
    config: Config = None,
    date: Date = None,
    inbox: Annotated[str | None, typer.Option(help="Holds a folder for each date.")] = None,
    out: Annotated[str | None, typer.Option(help="Where to publish.")] = None,
    rules: RuleSet = None,
    epsilon: Epsilons = None,
    seconds: Seconds = None,
    workers: Workers = None,
    seed: Seed = None,
    wait: Annotated[
        bool, typer.Option("--wait", help="Wait for late demand, as a scheduled run does.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Start afresh, without the day's published plan.")
    ] = False,
    home: Annotated[Path, typer.Option(help="Where Airflow keeps its files.")] = Path(".hhc"),
) -> None:
    """Run the nightly DAG once, on an embedded Airflow with no server to start."""
    from hhc_cp.cli.summary import exit_status, print_run
    from hhc_cp.data import bundled_day
    from hhc_cp.intake import default_date
    from hhc_cp.orchestration.once import new_log, run_once
    from hhc_cp.orchestration.outbox import undelivered
    from hhc_cp.publishing import read_manifest, read_run
    from hhc_cp.settings import Settings, load_settings, override
    from hhc_cp.workflow import clock

    if sum(map(bool, (day, example, inbox))) > 1:
        raise UsageError("Give only one of DAY, --example and --inbox.")
    source = bundled_day(example) if example else day
    settings = override(
        # Under $HHC_CONFIG, an example would replace the agency's real plan and alert its staff.
        Settings() if example and not config else load_settings(config),
        paths={"inbox": inbox, "out": out},
        rules={"name": rules},
        solve={"epsilons": epsilon, "seconds": seconds, "workers": workers, "seed": seed},
        schedule={} if wait else {"wait_min": 0, "retry_wait_min": 0},
    )
    service_date = date.date() if date else default_date(source or Path(), settings)
    home = home.resolve() / "nightly"
    log, began = new_log(home), clock.now()

    console.print(f"Planning {service_date}. Airflow's log: {log}", style="dim", soft_wrap=True)
    with console.status("") as status:
        done = set()

        def progress(stage: str) -> None:
            status.update(stage)
            if not console.is_terminal and stage not in done:
                console.print(stage)
            done.add(stage)

        try:
            run_once(settings, service_date, home, log, progress, source, force)
        finally:
            with suppress(HhcError):  # What stopped the run matters more.
                for entry in undelivered(settings):
                    if entry.raised_at >= began:
                        errors.print(entry.describe(settings.timezone), style="red", soft_wrap=True)

    run = read_run(settings.paths.out, service_date)
    print_run(console, run, read_manifest(settings.paths.out, service_date)["summary"]["folder"])
    raise typer.Exit(exit_status(run))
