"""Showing how far a run has come, and stopping it."""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn


@contextmanager
def show_progress(console: Console) -> Iterator[Callable[[str, int, int], None]]:
    """A live bar on a terminal, which goes when it is done; in a log, a line for each stage."""
    if not console.is_terminal:
        yield lambda stage, done, total: None if done else console.print(f"{stage}...")
        return
    columns = (SpinnerColumn(), TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True) as progress:
        task = progress.add_task("Starting", total=None)

        def tell(stage: str, done: int, total: int) -> None:
            nonlocal task
            if done == 0:
                progress.remove_task(task)
                task = progress.add_task(stage, total=total if total > 1 else None)
            if total > 1:
                progress.update(task, completed=done, description=f"{stage}: {done} of {total}")

        yield tell


@contextmanager
def stop_on_interrupt(console: Console) -> Iterator[None]:
    """End the process on Ctrl-C. A normal exit would wait for the solvers' threads to finish."""
    try:
        yield
    except KeyboardInterrupt:
        console.print("Interrupted.")
        os._exit(128 + signal.SIGINT)
