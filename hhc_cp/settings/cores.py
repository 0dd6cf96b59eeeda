"""How many cores this process can keep busy."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from math import ceil
from pathlib import Path

_ROOT = Path("/")


def local_cores() -> int:
    """A CPU quota, as Docker's --cpus or systemd's CPUQuota sets, hides none of the cores."""
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([seen or 1, *_quotas(_ROOT)])


@cache
def _quotas(root: Path) -> tuple[int, ...]:
    """In cores, rounded up, for each of our control groups that has one."""
    found = []
    for group in _control_groups(root):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # Versions 2 and 1
            with suppress(OSError, ValueError):  # No quota is "max", or else -1.
                allowed, period = map(int, " ".join((group / n).read_text() for n in names).split())
                found += [ceil(allowed / period)] if allowed > 0 else []
    return tuple(found)


def _control_groups(root: Path) -> Iterator[Path]:
    """Ours and those above it, whose quotas bind us too. A container sees its own at the top."""
    with suppress(OSError):  # Only Linux has them.
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own, top = Path(name.lstrip("/")), root / "sys/fs/cgroup" / controllers
                yield from (top / group for group in (own, *own.parents))
