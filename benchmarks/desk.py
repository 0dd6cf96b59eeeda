"""How long the desk takes from a click to its preview, on a private `hhc up`.

python -m benchmarks.desk [--visits 300] [--seed 0]
"""

import argparse
import json
import re
import socket
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx

from benchmarks.replan import publish_day
from hhc_cp.desk.board import key
from hhc_cp.domain import Run
from hhc_cp.example import write_day


def log_in(folder: Path, port: int) -> httpx.Client:
    while "is up" not in (folder / "printed.txt").read_text():
        time.sleep(1)
    password = json.loads((folder / ".hhc/server/password.json").read_text())["admin"]
    http = httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False)
    login = http.post("/auth/token", json={"username": "admin", "password": password})
    http.headers["Authorization"] = f"Bearer {login.json()['access_token']}"
    while not all(http.get(f"/api/v2/dags/hhc_{dag}").is_success for dag in ("desk", "nightly")):
        time.sleep(1)
    return http


def hidden_fields(http: httpx.Client, page: str) -> dict[str, str]:
    return dict(re.findall(r'name="(token|edition)" value="([^"]+)', http.get(page).text))


def click(http: httpx.Client, page: str, **fields: str) -> float:
    """The seconds until the page stops waiting, looking once a second as it does itself."""
    hidden = hidden_fields(http, page)
    began = time.monotonic()
    job = http.post(page, data=hidden | fields).headers["Location"]
    while "http-equiv" in (text := http.get(job).text):
        time.sleep(1)
    if not re.search("<h1>(Preview|Who could)", text):
        sys.exit(f"{page} gave no preview.")
    return time.monotonic() - began


def measure(http: httpx.Client, run: Run, folder: Path) -> None:
    routes, desk = run.chosen.plan.routes, f"/care-plans/desk/{run.day.service_date}"
    [(who, _)] = Counter(route.nurse_id for route in routes for _ in route.stops).most_common(1)
    visit = next(route.stops[0].visit_id for route in routes if route.nurse_id == who)
    nurse_page, visit_page = f"{desk}/nurses/{key(who)}", f"{desk}/visits/{key(visit)}"

    def row(name: str, page: str, **fields: str) -> None:
        print(f"| {name} | {click(http, page, **fields):.0f} |", flush=True)
        http.post(f"{desk}/draft", data=hidden_fields(http, page) | {"action": "discard"})

    print("| Click | Seconds |\n| --- | --: |")
    row("The busiest nurse is absent", nurse_page, action="absent")
    row("She is not free until noon", nurse_page, action="late", until="12:00")
    row("Who could take a visit", visit_page, action="takers", giver=who)

    write_day(run.day, folder / "inbox" / "2099-01-05")
    conf = {"logical_date": None, "conf": {"service_date": "2099-01-05"}}
    nightly = http.post("/api/v2/dags/hhc_nightly/dagRuns", json=conf).json()["dag_run_id"]
    solves = f"/api/v2/dags/hhc_nightly/dagRuns/{nightly}/taskInstances?task_id=solve&state=running"
    while not http.get(solves).json()["total_entries"]:
        time.sleep(1)
    row("She is absent, while the nightly run is solving", nurse_page, action="absent")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visits", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    with TemporaryDirectory() as name, socket.create_server(("127.0.0.1", 0)) as listener:
        folder, port = Path(name), listener.getsockname()[1]
        listener.close()
        run = publish_day(folder / "out", args.visits, args.seed, 15)
        (folder / "settings.toml").write_text("[solve]\nseconds = 120\n")
        command = [str(Path(sys.executable).with_name("hhc")), "up", "--config=settings.toml"]
        with (folder / "printed.txt").open("w") as printed:
            server = subprocess.Popen([*command, f"--port={port}"], cwd=folder, stdout=printed)
        try:
            measure(log_in(folder, port), run, folder)
        finally:
            server.terminate()
            server.wait()


if __name__ == "__main__":
    main()
