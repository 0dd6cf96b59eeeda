from pathlib import Path
from typing import Annotated

import typer

from hhc_cp.cli.options import Config, console


def up(
    config: Config = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 8080,
    home: Annotated[Path, typer.Option(help="Where Airflow keeps its files.")] = Path(".hhc"),
) -> None:
    """Start Airflow, with its scheduler and UI, for this machine only. Ctrl-C stops it."""
    import os

    from hhc_cp.orchestration.server import USER, serve
    from hhc_cp.settings import load_settings

    settings = load_settings(config)
    home = home.resolve() / "server"

    def ready(url: str, passwords: Path) -> None:
        lines = [
            f"Airflow is up at {url}",
            f"  Care plans  {url}/plugin/care-plans",
            f"  Log in as   {USER}, with the password in {passwords}",
            f"  Plans       tomorrow at {settings.schedule.start:%H:%M} {settings.timezone} "
            f"each day, from {settings.paths.inbox} to {settings.paths.out}",
            f"  Logs        {home}",
            "Press Ctrl-C to stop.",
        ]
        console.print("\n".join(lines), soft_wrap=True)

    console.print("Starting Airflow...")
    serve(config or os.environ.get("HHC_CONFIG"), settings.solve.cores, home, port, ready)
    console.print("Airflow has stopped.")
