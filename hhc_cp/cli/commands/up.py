from pathlib import Path
from typing import Annotated

import typer

from hhc_cp.cli.options import Config, console, errors

_UNHEARD = "reach nobody: name a webhook or an email under [notify]"


def up(
    config: Config = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 8080,
    home: Annotated[Path, typer.Option(help="Where Airflow keeps its files.")] = Path(".hhc"),
    systemd: Annotated[
        bool, typer.Option("--systemd", help="Print a service unit for this command, and exit.")
    ] = False,
) -> None:
    """Start Airflow, with its scheduler and UI, for this machine only. Ctrl-C stops it."""
    import os

    from hhc_cp.orchestration.fallback import settings_in_force
    from hhc_cp.orchestration.server import ROLES, serve
    from hhc_cp.orchestration.unit import systemd_unit
    from hhc_cp.settings import load_settings

    named = config or os.environ.get("HHC_CONFIG")
    file, home = Path(named).absolute() if named else None, home.resolve()
    if systemd:
        load_settings(file)
        given = ["--config", str(file)] if file else []
        print(systemd_unit([*given, "--port", str(port), "--home", home], home), end="")
        return
    home = home / "server"
    # A restart must not turn a typo into a night without a plan or an alert.
    in_force = settings_in_force(file, home)
    settings = in_force.settings if in_force.whole else load_settings(file)
    if in_force.mistake:
        errors.print(in_force.trouble, style="red", soft_wrap=True)

    def ready(url: str, passwords: Path) -> None:
        alerting = settings.notify.reaches_anyone
        lines = [
            f"Airflow is up at {url}",
            f"  Care plans  {url}/plugin/care-plans",
            f"  Log in as   {', '.join(ROLES)}: the passwords are in {passwords}",
            f"  Plans       tomorrow at {settings.schedule.start:%H:%M} {settings.timezone} "
            f"each day, from {settings.paths.inbox} to {settings.paths.out}",
            f"  Alerts      {'are on: try them with hhc test-alert' if alerting else _UNHEARD}",
            f"  Logs        {home}",
            "Press Ctrl-C to stop.",
        ]
        console.print("\n".join(lines), soft_wrap=True)

    console.print("Starting Airflow...")
    serve(file, settings.solve.cores, home, port, ready)
    console.print("Airflow has stopped.")
