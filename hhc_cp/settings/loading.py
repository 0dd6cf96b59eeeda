"""Reading settings, with errors that name the key and the cure."""

import os
import tomllib
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from io import BytesIO, TextIOWrapper
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from hhc_cp.errors import UsageError
from hhc_cp.settings.root import Settings
from hhc_cp.settings.section import Section
from hhc_cp.settings.text_encoding import EncodingError, encoding_of


def load_settings(path: str | os.PathLike[str] | None = None) -> Settings:
    """The settings in a TOML file: `path`, or else $HHC_CONFIG, or else the defaults.

    Relative folders under `[paths]`, and `roads`, are taken from the file's own folder.
    """
    path = path or os.environ.get("HHC_CONFIG")
    if not path:
        return Settings()
    file = Path(path)
    try:
        data = file.read_bytes()
        # Notepad offers UTF-8 and UTF-16, with a mark or without, and the machine's code page.
        values = tomllib.loads(TextIOWrapper(BytesIO(data), encoding_of(data)[0]).read())
    except OSError as error:
        raise UsageError(f"Cannot read the settings file {file}: {error.strerror}.") from None
    except (EncodingError, UnicodeError) as error:
        raise UsageError(f"Cannot read the settings file {file}: {error}") from None
    except tomllib.TOMLDecodeError as error:
        cure = "Text goes in straight quotes, and a Windows path in single ones: 'C:\\hhc'."
        raise UsageError(f"{file} is not TOML: {error}. {cure}") from None
    settings = _validate(values, str(file))

    def found(folder: str) -> str:
        if "://" in folder:
            return folder
        return str((file.parent / Path(folder).expanduser()).resolve())

    if roads := settings.travel.roads:
        settings = override(settings, travel={"roads": found(roads)})
    return override(settings, paths={name: found(folder) for name, folder in settings.paths})


def override(settings: Settings, **sections: Mapping[str, Any]) -> Settings:
    """Settings with some keys changed, as in `override(s, solve={"seconds": 60})`.

    None and empty lists leave a key as it is, so that unset options can be passed straight on.
    """
    values = settings.model_dump(exclude_unset=True)
    for name, keys in sections.items():
        given = {key: value for key, value in keys.items() if value not in (None, (), [])}
        values[name] = values.get(name, {}) | given
        if "epsilons" in given:
            values[name].pop("epsilon_step", None)
    return _validate(values, "the options")


def _validate(values: dict[str, Any], source: str) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        problems = "\n".join(f"  {_describe(problem)}" for problem in error.errors())
        raise UsageError(f"Wrong settings in {source}:\n{problems}") from None


def _describe(problem: ErrorDetails) -> str:
    key = ".".join(str(part) for part in problem["loc"] if "[" not in str(part))
    if problem["type"] != "extra_forbidden":
        return f"{key}: {problem['msg'].removeprefix('Value error, ')}"
    known = list(_keys(Settings()))
    table, _, name = key.rpartition(".")
    siblings = [other.rpartition(".")[2] for other in known if other.rpartition(".")[0] == table]
    guesses = [f"{table}.{guess}".lstrip(".") for guess in get_close_matches(name, siblings, 1)]
    misplaced = [other for other in known if other.rpartition(".")[2] == name]
    if guess := next(iter(misplaced + guesses), None):
        return f"{key}: unknown key. Did you mean {guess}?"
    return f"{key}: unknown key. The keys here are {', '.join(siblings)}."


def _keys(section: Section, prefix: str = "") -> Iterator[str]:
    for name, value in section:
        yield prefix + name
        if isinstance(value, Section):
            yield from _keys(value, f"{prefix}{name}.")
