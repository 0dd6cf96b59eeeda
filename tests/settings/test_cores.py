"""Cores are counted from the CPU quota, in files laid out as Linux has them."""

import os

import pytest

from hhc_cp.publishing import files
from hhc_cp.settings import Settings, cores

SERVICE = "0::/system.slice/hhc.service"
V1 = "5:memory:/docker/f00\n4:cpu,cpuacct:/docker/f00"


def version_1(quota):
    return {"cpu,cpuacct/cpu.cfs_quota_us": quota, "cpu,cpuacct/cpu.cfs_period_us": 100000}


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Of 64 cores, with these control groups."""
    monkeypatch.setattr(cores, "_ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(64)), raising=False)

    def lay_out(membership, limits):
        if membership:
            files.write(tmp_path / "proc/self/cgroup", f"{membership}\n".encode())
        for name, text in limits.items():
            files.write(tmp_path / "sys/fs/cgroup" / name, f"{text}\n".encode())

    return lay_out


@pytest.mark.parametrize(
    ("membership", "limits", "expected"),
    [
        (None, {}, 64),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "10000 100000"}, 1),
        ("0::/", {"cpu.max": "9900000 100000"}, 64),
        (SERVICE, {"system.slice/hhc.service/cpu.max": "400000 100000"}, 4),
        (SERVICE, {"system.slice/cpu.max": "300000 100000"}, 3),
        (V1, version_1(200000), 2),
        (V1, version_1(-1), 64),
    ],
)
def test_the_default_is_the_tightest_quota(machine, membership, limits, expected):
    machine(membership, limits)

    assert Settings().solve.cores == expected


def test_solvers_with_one_core_each_of_a_large_machine_work_as_a_cluster(machine):
    machine("0::/", {"cpu.max": "100000 100000"})

    solve = Settings(solve={"workers": 8}).solve

    assert solve.on_a_cluster and solve.task_threads(1) == 1
