"""What a server can do wrong, from a stand-in on loopback. tests/roads has the real engine."""

import json
import subprocess
import threading
import traceback
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from tenacity import wait_none
from upath import UPath

from hhc_cp.domain.modes import Way
from hhc_cp.intake.travel import osrm
from hhc_cp.intake.travel.routers import OsrmError, router_for
from hhc_cp.intake.travel.shapes import shapes_of
from hhc_cp.settings.intake import TravelSettings
from tests import tls
from tests.intake.days import LOCATIONS, places, read, said


def seconds(origin, destination):
    """Points are (lon, lat). Going east is slower, so that a transposed table shows."""
    east, north = destination[0] - origin[0], destination[1] - origin[1]
    return round(abs(north) * 6000 + (east * 9000 if east > 0 else -east * 3000), 1)


class StandIn(BaseHTTPRequestHandler):
    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        if url.path.startswith("/route/"):
            return self.answer(200, {"routes": [{"geometry": server.lines.pop(0)}]})
        coordinates = url.path.removeprefix("/table/v1/driving/")
        points = [tuple(map(float, point.split(","))) for point in coordinates.split(";")]
        sources, destinations = (
            [points[int(idx)] for idx in parse_qs(url.query)[key][0].split(";")]
            for key in ("sources", "destinations")
        )
        server.asked.append([(a, b) for a in sources for b in destinations])
        trouble = server.troubles.pop(0) if server.troubles else None
        if trouble == "silence":
            server.finished.wait()
        elif trouble:
            self.answer(trouble[0], {"code": trouble[1], "message": f"near {coordinates}"})
        elif len(sources) * len(destinations) > server.largest:
            self.answer(400, {"code": "TooBig"})
        else:
            durations = [
                [None if a != b and b in server.islands else seconds(a, b) for b in destinations]
                for a in sources
            ]
            snapped = {
                key: [{"distance": 5000.0 if point in server.at_sea else 4.2} for point in side]
                for key, side in (("sources", sources), ("destinations", destinations))
            }
            self.answer(200, {"code": "Ok", "durations": durations} | snapped)
        return None

    def answer(self, status, body):
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch, request):
    monkeypatch.setattr(osrm, "_PAUSE", wait_none())
    with ThreadingHTTPServer(("127.0.0.1", 0), StandIn) as server:
        server.asked, server.troubles, server.islands, server.at_sea = [], [], [], []
        server.largest, server.finished = 10_000, threading.Event()
        server.url = f"{getattr(request, 'param', 'http')}://127.0.0.1:{server.server_port}"
        if server.url.startswith("https"):
            server.socket = tls.server_context().wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.finished.set()
        server.shutdown()


def street(numbers):
    return [(round(13 + n / 1000, 3), round(46 + n % 7 / 1000, 3)) for n in numbers]


def ask(server, cache, points, **settings):
    """Checks the answer against the stand-in's own formula."""
    travel = TravelSettings(osrm_url=server.url, **settings)
    ticks, _ = osrm.road_times(
        np.array(points)[:, ::-1], router_for("car", travel), travel, UPath(cache)
    )
    assert ticks.tolist() == [[round(seconds(a, b) / 0.06) for b in points] for a in points]


def day_from(server, tmp_path, **travel):
    settings = {"travel": {"osrm_url": server.url} | travel, "paths": {"work": str(tmp_path)}}
    return read(tmp_path / "day", settings, travel=None, locations=LOCATIONS)


def test_a_far_snap_is_set_aside_and_an_island_is_named(server, tmp_path):
    server.at_sea, server.islands = [(13.0, 46.1)], [(13.1, 46.0)]
    day, findings = day_from(server, tmp_path)
    assert [lost.visit_id for lost in day.set_aside] == ["V1"]
    assert "5,000 m" in said(findings, "locations", 3)
    assert day.travel.between("depot", "1001") is None
    assert places(findings, "warning") == [("visits", 3, "location_id")]


def test_tiles_shrink_to_what_the_server_takes(server, tmp_path):
    server.largest = 30
    ask(server, tmp_path, street(range(20)))
    assert sum(len(pairs) for pairs in server.asked if len(pairs) <= 30) == 400


def test_passing_failures_are_retried(server, tmp_path):
    server.troubles = [(503, "Busy"), (429, "Slow"), (408, "Late")]
    ask(server, tmp_path, street(range(3)))
    assert len(server.asked) == 4


@pytest.mark.parametrize("server", ["https"], indirect=True)
@pytest.mark.parametrize("variable", tls.VARIABLES)
def test_an_offices_own_authority_is_trusted_once_named(server, tmp_path, monkeypatch, variable):
    file = tls.trust(monkeypatch, tmp_path, None)
    monkeypatch.setenv("HTTPS_PROXY", "http://127.0.0.1:1")  # Still never used.
    with pytest.raises(OsrmError, match=r"not trusted \(SSL_CERT_FILE"):
        ask(server, tmp_path, street(range(3)))

    if variable == "SSL_CERT_DIR":
        subprocess.run(["openssl", "rehash", tmp_path], check=True)
    monkeypatch.setenv(variable, str(tmp_path if variable == "SSL_CERT_DIR" else file))
    ask(server, tmp_path, street(range(3)))


@pytest.mark.parametrize("server", ["https"], indirect=True)
def test_an_authority_that_cannot_be_read_is_named(server, tmp_path, monkeypatch):
    tls.trust(monkeypatch, tmp_path, "SSL_CERT_FILE").unlink()
    with pytest.raises(OsrmError, match=r"SSL_CERT_FILE names .*authority\.pem, which cannot"):
        ask(server, tmp_path, street(range(3)))


@pytest.mark.parametrize(
    ("trouble", "requests", "words"),
    [
        ((500, "InternalError"), 2, "500"),
        ((400, "NoSegment"), 1, "400 NoSegment"),
        ((400, "InvalidQuery"), 1, "400 InvalidQuery"),
        ((200, "Ok"), 1, "not the table"),
    ],
)
def test_a_failure_names_its_cause_and_no_place(server, tmp_path, trouble, requests, words):
    server.troubles = [trouble] * 5
    with pytest.raises(OsrmError, match=words) as failure:
        ask(server, tmp_path, street(range(3)), osrm_retries=1)
    assert len(server.asked) == requests
    assert "13.001" not in "".join(traceback.format_exception(failure.value))


def test_a_silent_server_times_out(server, tmp_path):
    server.troubles = ["silence"]
    with pytest.raises(OsrmError, match="in time"):
        ask(server, tmp_path, street(range(3)), osrm_retries=0, osrm_timeout_seconds=0.05)


def test_the_settings_may_let_estimates_stand_in_out_loud(server, tmp_path):
    server.troubles = [(503, "Busy")]
    day, findings = day_from(server, tmp_path, osrm_retries=0, estimate_if_osrm_fails=True)
    assert day.travel.source == "estimate"
    assert places(findings, "warning") == [("travel", None, None)]


def test_a_server_that_fails_to_give_a_road_costs_only_the_picture(server, caplog):
    server.lines = ["??_ibE_ibE", "<b>"]
    ways = [Way("car", (46.0, 13.0), (46.0, 13.0 + n)) for n in (1, 2, 3)]
    (shape,) = shapes_of(ways, TravelSettings(osrm_url=server.url))
    assert shape.way == ways[0] and "straight lines" in caplog.text
