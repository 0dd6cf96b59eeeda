"""Journey times and their roads, from OSRM's table and route services.

Its URLs and error texts hold patients' coordinates, so neither reaches a log or an exception.
"""

import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import httpx
import numpy as np
from numpy.typing import NDArray
from tenacity import wait_exponential
from upath import UPath

from hhc_cp.domain import NO_ROAD
from hhc_cp.domain.modes import Degrees, Shape, Way
from hhc_cp.domain.units import HORIZON, MINUTE
from hhc_cp.errors import UsageError
from hhc_cp.intake.travel.geography import Points
from hhc_cp.intake.travel.osrm_cache import UNKNOWN, Answers
from hhc_cp.intake.travel.routers import Router
from hhc_cp.settings.access import stores, web
from hhc_cp.settings.intake import TravelSettings

Indices = NDArray[np.intp]

_TILE = 100
"""By default a server takes 100 sources by 100 destinations."""
_PAUSE = wait_exponential(multiplier=0.5, max=15)
_SHAPE_SECONDS = 5

log = logging.getLogger(__name__)
logging.getLogger("httpx").addFilter(
    lambda record: not any(f"/{name}/v1/" in record.getMessage() for name in ("table", "route"))
)


class _AnswerError(Exception):
    """What a server did in place of answering, as the end of a sentence."""


class _TooBigError(_AnswerError):
    """The server takes smaller tables than this."""


def road_times(
    points: Points, router: Router, settings: TravelSettings, cache_folder: UPath
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """The ticks between the points, and the metres from each point to its road."""
    names = list(map(_spelt, points))
    index = {name: idx for idx, name in enumerate(dict.fromkeys(names))}
    file = cache_folder / router.cache_name
    answers = Answers.load(file).starting_with(list(index))
    try:
        if (answers.ticks[: len(index), : len(index)] == UNKNOWN).any():
            with _asking(router, settings.osrm_timeout_seconds) as (client, url):
                service = f"{url}/table/v1/{router.profile}/"
                _Survey(client, service, settings.osrm_retries, answers).complete(len(index))
    finally:
        _remember(answers, file)
    order = np.array([index[name] for name in names], np.intp)
    return answers.ticks[np.ix_(order, order)], answers.snap_m[order]


def road_shapes(ways: Iterable[Way], router: Router) -> Iterator[Shape]:
    """Nothing is asked twice: a picture is not worth making a plan wait."""
    with _asking(router, _SHAPE_SECONDS) as (client, url):
        for way in ways:
            ends = f"{_spelt(way.origin)};{_spelt(way.destination)}"
            response = _get(client, f"{url}/route/v1/{router.profile}/{ends}?overview=simplified")
            try:
                line = response.json()["routes"][0]["geometry"]
            except (ValueError, LookupError, TypeError):
                line = None
            if not isinstance(line, str) or not re.fullmatch(r"(([_-~]{0,6}[?-^]){2})+", line):
                raise _AnswerError("gave an answer that is not a route")
            yield Shape(way, line)


@contextmanager
def _asking(router: Router, seconds: float) -> Iterator[tuple[httpx.Client, str]]:
    with router.connect() as url:
        try:
            trusted = web.authorities(url)
        except UsageError as error:
            raise router.failure(f"was not asked. {error}".removesuffix(".")) from None
        # No proxy from the environment: the coordinates go to the named server and nowhere else.
        with httpx.Client(timeout=seconds, trust_env=False, verify=trusted) as client:
            try:
                yield client, url
            except (_AnswerError, web.PassingError) as error:
                raise router.failure(error) from None


def _spelt(point: Degrees | Points) -> str:
    return f"{point[1]:.6f},{point[0]:.6f}"


def _remember(answers: Answers, file: UPath) -> None:
    try:
        answers.save(file)
    except Exception as error:
        if not stores.is_storage_failure(error):
            raise
        log.warning(stores.cannot("save the OSRM cache in", file.parent, error))


class _Survey:
    """Asks for the journeys that `answers` lacks."""

    def __init__(self, client: httpx.Client, service: str, retries: int, answers: Answers) -> None:
        self._client, self._service, self._answers = client, service, answers
        self._tile = _TILE
        self._retrying = web.retrying(retries + 1, _PAUSE)

    def complete(self, count: int) -> None:
        """From the new places, then to them, then between known ones that never shared a day."""
        everywhere = np.arange(count)
        is_new = self._answers.ticks.diagonal()[:count] == UNKNOWN
        new, known = everywhere[is_new], everywhere[~is_new]
        for sources, destinations in ((new, everywhere), (known, new), (known, known)):
            self._cover(sources, destinations)

    def _cover(self, sources: Indices, destinations: Indices) -> None:
        unknown = self._answers.ticks[np.ix_(sources, destinations)] == UNKNOWN
        if not unknown.any():
            return
        sources, destinations = sources[unknown.any(axis=1)], destinations[unknown.any(axis=0)]
        if max(len(sources), len(destinations)) <= self._tile:
            try:
                self._retrying(self._ask, sources, destinations)
                return
            except _TooBigError:
                self._tile = max(len(sources), len(destinations)) // 2
                if not self._tile:
                    raise
        tile = self._tile
        for top in range(0, len(sources), tile):
            for left in range(0, len(destinations), tile):
                self._cover(sources[top : top + tile], destinations[left : left + tile])

    def _ask(self, sources: Indices, destinations: Indices) -> None:
        asked = np.concatenate([sources, destinations])
        numbers = list(map(str, range(len(asked))))
        response = _get(
            self._client,
            f"{self._service}{';'.join(self._answers.places[idx] for idx in asked)}"
            f"?sources={';'.join(numbers[: len(sources)])}"
            f"&destinations={';'.join(numbers[len(sources) :])}",
        )
        try:
            body = response.json()
            ticks = np.rint(np.array(body["durations"], float) / 60 * MINUTE)
            snaps = [float(point["distance"]) for point in body["sources"] + body["destinations"]]
            fits = ticks.shape == (len(sources), len(destinations)) and len(snaps) == len(asked)
        except (ValueError, KeyError, TypeError):
            fits = False
        if not fits or (ticks < 0).any() or (ticks >= HORIZON).any():
            raise _AnswerError("gave an answer that is not the table that was asked for")
        self._answers.ticks[np.ix_(sources, destinations)] = np.nan_to_num(ticks, nan=NO_ROAD)
        self._answers.snap_m[asked] = snaps


def _get(client: httpx.Client, url: str) -> httpx.Response:
    try:
        response = client.get(url)
    except httpx.TimeoutException:
        raise web.PassingError("did not answer in time") from None
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        if web.is_untrusted(error):
            raise _AnswerError(web.UNTRUSTED) from None
        raise web.PassingError(f"could not be reached ({type(error).__name__})") from None
    if response.status_code == 200:
        return response
    code = _code(response)
    cause = f"answered {response.status_code} {code}".strip()
    if code == "TooBig" or response.status_code == 414:
        raise _TooBigError(cause)
    if web.is_passing(response):
        raise web.PassingError(cause, response)
    raise _AnswerError(cause)


def _code(response: httpx.Response) -> str:
    try:
        code = str(response.json()["code"])
    except (ValueError, KeyError, TypeError):
        return ""
    return code if code.isalpha() else ""
