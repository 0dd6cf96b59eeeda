"""Matching names as people type them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from difflib import get_close_matches

_LONGEST_ID = 7
"""Pieces of a list, separators included, that one id may span."""


def header_key(name: str) -> str:
    """What headers, sheets and files are compared by: letters and digits, in lower case."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def words_of(name: str) -> list[str]:
    """`StartTime (24h)` is start, time and 24h."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W_]+", spaced.casefold())


def id_key(name: str) -> str:
    """What ids are compared by when no exact one exists. Zeros and punctuation still count.

    The exception is the 1001.0 that a program makes of 1001.
    """
    return re.sub(
        r"[\s_]+|(?<=\d\d)\.0$|(?<=^\d)\.0$", "", unicodedata.normalize("NFKC", name).casefold()
    )


class Spellings:
    """The ids of a table, found in another letter case or spacing where only one can be meant."""

    def __init__(self, ids: Iterable[str | None]) -> None:
        self._ids = {id for id in ids if id}
        self._by_key: dict[str, list[str]] = defaultdict(list)
        for id in self._ids:
            self._by_key[id_key(id)].append(id)

    def find(self, name: str) -> str | None:
        if name in self._ids:
            return name
        matches = self._by_key.get(id_key(name), [])
        return matches[0] if len(matches) == 1 else None

    def respell(self, name: str | None) -> str | None:
        return name and (self.find(name) or name)


def split_ids(text: str, is_known: Callable[[str], object]) -> tuple[str, ...]:
    """The items of a list. An id that matches whole is not split, even if it is `Reed, Ann`."""
    parts, items = re.split(r"([;,|])", text), []
    start = 0
    while start < len(parts):
        ends = range(min(len(parts), start + _LONGEST_ID), start + 1, -2)
        end = next((e for e in ends if is_known("".join(parts[start:e]).strip())), start + 1)
        item = "".join(parts[start:end]).strip()
        items += [item] if is_known(item) else _loosely_split(item, is_known)
        start = end + 1
    return tuple(dict.fromkeys(filter(None, items)))


def _loosely_split(item: str, is_known: Callable[[str], object]) -> list[str]:
    """`N1 and N2`, `N1/N2` or `N1 N2`, provided that every piece is an id."""
    for separator in (r"\s*(?:[/&+]|\band\b)\s*", r"\s+"):
        if all(map(is_known, pieces := re.split(separator, item))):
            return pieces
    return [item]


def some(items: Iterable[object], most: int = 12) -> str:
    """`2, 3 and 4`, or the first few and how many more."""
    shown = [str(item) for item in items]
    if len(shown) > most:
        shown[most:] = [f"{len(shown) - most:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def rows_named(numbers: Iterable[int | None]) -> str:
    distinct = list(dict.fromkeys(numbers))
    return f"row{'s' * (len(distinct) > 1)} {some(distinct, 20)}"


def quoted(text: object) -> str:
    """A user's value, cut short enough to stand in a sentence."""
    shown = str(text)
    return f'"{shown[:57]}..."' if len(shown) > 60 else f'"{shown}"'


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A question to end a message with, or nothing."""
    candidates = sorted(known)
    unpadded = [other for other in candidates if other.lstrip("0") == name.lstrip("0")]
    if unpadded:
        return f" Did you mean {quoted(unpadded[0])}? Leading zeros count."
    # Among thousands of ids some are always alike, and comparing them all is slow.
    guesses = get_close_matches(name[:60], candidates, 1, 0.75) if len(candidates) < 500 else []
    return f" Did you mean {quoted(guesses[0])}?" if guesses else ""
