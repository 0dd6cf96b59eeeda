"""Matching names as people type them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from difflib import get_close_matches


def header_key(name: str) -> str:
    """What headers, sheets and files are compared by: letters and digits, in lower case."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


def id_key(name: str) -> str:
    """What ids are compared by when no exact one exists. Zeros and punctuation still count."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())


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
