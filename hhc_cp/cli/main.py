"""The entry point: gathers the commands, and turns failures into exit statuses."""

import gc
import sys
from importlib import import_module
from pkgutil import iter_modules

import typer

from hhc_cp.cli import commands
from hhc_cp.cli.options import errors
from hhc_cp.errors import HhcError, InputRefusedError

OBJECTS_PER_COLLECTION = 100_000
"""A large day is millions of objects with few cycles, which Python would look through too often."""

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def hhc() -> None:
    """Plan home health care: travel time against the skills that go unused."""


for module in iter_modules(commands.__path__):
    app.command()(getattr(import_module(f"{commands.__name__}.{module.name}"), module.name))


def main(args: list[str] | None = None) -> None:
    """Run a command, and exit with its status."""
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    try:
        app(args, prog_name="hhc")
    except HhcError as error:
        if isinstance(error, InputRefusedError):
            from hhc_cp.cli.findings import print_findings

            print_findings(errors, error.findings)
        errors.print(str(error), style="red", soft_wrap=True)
        sys.exit(error.exit_status)
