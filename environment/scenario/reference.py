"""The reference page of scenario keys, made from the schema.

`python -m metergame.environment.scenario.reference > docs/scenario-keys.md` writes it.
"""

import datetime as dt
import json
import sys
from collections.abc import Iterator
from types import NoneType
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from .base import Section
from .files import FileSource
from .messages import sections_in
from .profiles import Profile
from .root import Scenario

_HEAD = """# Scenario keys

Every key of a [scenario](scenario.md). This page is made from the schema. A *profile* is
[a value over the day](scenario.md#values-over-the-day), and a *file* is a table with the keys
[at the end](#a-data-file).
"""
_WORDS: dict[Any, str] = {
    bool: "true or false",
    int: "whole number",
    float: "number",
    str: "text",
    dt.date: "date",
    Profile: "profile",
    FileSource: "file",
}


def _kind(annotation: Any) -> str:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _kind(arguments[0])
    if origin is Literal:
        return ", ".join(f"`{value}`" for value in arguments)
    if origin in (tuple, list):
        return f"list of {_kind(arguments[0])}"
    if origin is None or origin is dict:
        return _WORDS.get(annotation, "table")
    return " or ".join(dict.fromkeys(_kind(each) for each in arguments if each is not NoneType))


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.default.given if isinstance(field.default, Profile) else field.default
    if field.default_factory or value in (None, (), "") or isinstance(value, Section):
        return ""
    return f"`{json.dumps(value, default=str)}`"


def _tables(field: FieldInfo) -> list[type[Section]]:
    return [table for table in sections_in(field.annotation) if table is not FileSource]


def _section(table: type[Section], title: str, seen: dict[type[Section], str]) -> Iterator[str]:
    path = title.strip("`[]") + "." if "`" in title else ""
    seen[table] = title
    yield f"## {title}\n\n{' '.join((table.__doc__ or '').split())}\n"
    bases = [base for base in table.__mro__[1:] if base in seen]
    inherited = bases[0].model_fields if bases else {}
    if bases:
        yield f"It takes the keys of {seen[bases[0]]}, and these.\n"
    yield "| Key | Value | Default | Meaning |\n|---|---|---|---|"
    below = {}
    for key, field in table.model_fields.items():
        if key in inherited:
            continue
        meaning = " ".join((field.description or "").split()).replace("|", "\\|")
        for inner in _tables(field):
            brackets = 2 if "list of" in _kind(field.annotation) else 1
            below[inner] = f"`{'[' * brackets}{path}{key}{']' * brackets}`"
            meaning = f"{meaning} See {seen.get(inner, below[inner])}.".strip()
        yield f"| `{key}` | {_kind(field.annotation)} | {_default(field)} | {meaning} |"
    yield ""
    for inner, inner_title in below.items():
        if inner not in seen:
            yield from _section(inner, inner_title, seen)


def reference() -> str:
    seen: dict[type[Section], str] = {}
    parts = [*_section(Scenario, "The top level", seen), *_section(FileSource, "A data file", {})]
    return "\n".join([_HEAD, *parts])


if __name__ == "__main__":
    sys.stdout.buffer.write(reference().encode())
