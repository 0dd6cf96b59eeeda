"""Setting one key in a user's settings file, whose comments, encoding and line ends all stay."""

import re
import tomllib
from codecs import BOM_UTF8
from pathlib import Path
from typing import Any

from hhc_cp.errors import UsageError
from hhc_cp.settings.template import toml_value
from hhc_cp.settings.text_encoding import encoding_of


def set_key(file: Path, table: str, key: str, value: Any) -> None:
    """The key must not be set yet. No edit is kept unless it changes that and nothing else."""
    line, data = f"{key} = {toml_value(value)}", file.read_bytes()
    encoding = encoding_of(data)[0]
    if encoding == "utf-8-sig" and not data.startswith(BOM_UTF8):
        encoding = "utf-8"
    text = data.decode(encoding)
    end = "\r\n" if "\r\n" in text else "\n"
    wanted = tomllib.loads(text)
    wanted.setdefault(table, {})[key] = value
    edits = (
        re.sub(rf"(?m)^# {key} = [^\r\n]*", lambda _: line, text, count=1),
        re.sub(rf"(?m)^[ \t]*\[ *{table} *\][^\r\n]*", lambda m: m[0] + end + line, text, count=1),
        f"{text}{end}[{table}]{end}{line}{end}",
        f"{table}.{line}{end}{text}",
    )
    cure = f"Add {line} under [{table}] yourself."
    if not (edited := next((each for each in edits if _read(each) == wanted), None)):
        raise UsageError(f"Cannot tell where to write in {file}. {cure}")
    try:
        changed = edited.encode(encoding)
        with file.open("r+b") as stream:  # In place: it keeps its owner, its rights and its links.
            stream.write(changed)
            stream.truncate()
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", error)
        raise UsageError(f"Cannot write to {file}: {cause}. {cure}") from None


def _read(text: str) -> dict[str, Any] | None:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return None
