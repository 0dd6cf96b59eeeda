"""The commented settings file, written from the definitions so that the two cannot drift."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from inspect import cleandoc
from textwrap import wrap
from typing import Any

from pydantic_core import to_jsonable_python

from hhc_cp.settings.root import Settings
from hhc_cp.settings.section import Section

Remarks = Mapping[str, Sequence[str]]


def settings_template(
    values: Mapping[str, Any] | None = None, remarks: Remarks | None = None
) -> str:
    """Every key, commented out at its default or an example, except dotted keys in `values`.

    `remarks` are further comments, by the same keys.
    """
    return "\n".join(_table(Settings(), "", values or {}, remarks or {})).strip() + "\n"


def _table(
    section: Section, prefix: str, values: Mapping[str, Any], remarks: Remarks
) -> Iterator[str]:
    yield from _comment(type(section).__doc__)
    if prefix:
        yield f"[{prefix.rstrip('.')}]"
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(value, Section):
            continue
        yield ""
        yield from _comment(field.description)
        for remark in remarks.get(prefix + name, ()):
            yield from _comment(remark)
        if prefix + name in values:
            yield from _assignments(name, values[prefix + name])
        else:
            yield f"# {name} = {toml_value(field.examples[0] if field.examples else value)}"
    for name, value in section:
        if isinstance(value, Section):
            yield "\n"
            yield from _table(value, f"{prefix}{name}.", values, remarks)


def _assignments(key: str, value: Any) -> Iterator[str]:
    """A line for each entry of a table, so that one is easy to change or to add."""
    if not isinstance(value, dict) or not value:
        yield f"{key} = {toml_value(value)}"
        return
    for name, item in value.items():
        bare = re.fullmatch(r"[\w-]+", name, re.ASCII)
        yield from _assignments(f"{key}.{name if bare else toml_value(name)}", item)


def _comment(text: str | None) -> list[str]:
    return [f"## {line}" for line in wrap(cleandoc(text or ""), 97)]


def toml_value(value: Any) -> str:
    value = to_jsonable_python(value)
    if isinstance(value, dict):
        pairs = (f"{json.dumps(key)} = {toml_value(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False)
