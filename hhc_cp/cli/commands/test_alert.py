from pathlib import Path
from typing import Annotated

import typer

from hhc_cp.cli.options import Config, console
from hhc_cp.errors import UsageError


def test_alert(
    config: Config = None,
    home: Annotated[Path, typer.Option(help="The --home of hhc up.")] = Path(".hhc"),
) -> None:
    """Send a test alert through every notifier, and say which delivered it.

    Exit status: 0 all did; 1 one failed; 2 the settings name none.
    """
    from hhc_cp.orchestration.drill import run_drill
    from hhc_cp.settings import load_settings
    from hhc_cp.settings.operations import NotifySettings

    notify = load_settings(config).notify
    if not notify.reaches_anyone:
        raise UsageError("Nobody is alerted. Set webhook, email or notifiers under [notify].")
    outcomes = run_drill(notify, home.resolve() / "server")
    for name, failure in outcomes.items():
        line, style = (f"failed. {failure}", "red") if failure else ("sent.", "green")
        console.print(f"{name}: {line}", style=style, soft_wrap=True)
    if muted := [event for event in NotifySettings().events if event not in notify.events]:
        console.print(f"Never sent, since notify.events leaves them out: {', '.join(muted)}.")
    raise typer.Exit(1 if any(outcomes.values()) else 0)
