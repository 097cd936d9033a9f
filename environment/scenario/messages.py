"""Pydantic's errors, reworded to name the key, the value and the remedy."""

from collections.abc import Iterator
from typing import Any, get_args

from pydantic_core import ErrorDetails

from ..errors import shown, suggestion
from .base import Section
from .files import FileSource
from .profiles import Profile
from .root import Scenario

Location = tuple[int | str, ...]

_REMEDIES = {
    "tuple_type": "give a list, in [brackets]",
    "model_type": "give a table",
    "float_type": "give a number, without quotes",
    "int_type": "give a whole number, without quotes",
    "string_type": "give text, in quotes",
    "bool_type": "give true or false",
}


def entry_place(place: str, position: int, name: Any) -> str:
    """The place of a list's entry, by its name where it has one."""
    return f"{place}[{name!r}]" if isinstance(name, str) and name else f"{place}[{position}]"


def sections_in(annotation: Any) -> Iterator[type[Section]]:
    """The tables that a field's type may hold."""
    if annotation is Profile:
        yield FileSource
    elif isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    else:
        for argument in get_args(annotation):
            yield from sections_in(argument)


def _keys_at(location: Location) -> list[str]:
    tables: list[type[Section]] = [Scenario]
    for part in location:
        fields = [table.model_fields[str(part)] for table in tables if part in table.model_fields]
        if fields:
            tables = [table for field in fields for table in sections_in(field.annotation)]
    return [key for table in tables for key in table.model_fields]


def _place(table: Any, location: Location) -> str:
    place = ""
    for part in location:
        if isinstance(part, int):
            table = table[part] if isinstance(table, list) and part < len(table) else None
            place = entry_place(place, part, table.get("name") if isinstance(table, dict) else None)
        elif "[" not in part:  # pydantic's label for a member of a union
            table = table.get(part) if isinstance(table, dict) else None
            place += f".{part}"
    return place.lstrip(".")


def describe(error: ErrorDetails, table: dict[str, Any]) -> list[str]:
    """The problems that one of pydantic's errors in a scenario's table stands for."""
    kind, location, value = error["type"], error["loc"], error["input"]
    place = _place(table, location)
    if kind == "missing":
        return [f"{place}: this key is required; add it"]
    if kind == "extra_forbidden":
        remedy = "unknown key; " + suggestion(str(location[-1]), _keys_at(location[:-1]))
    elif kind == "literal_error" and isinstance(value, str):
        known = error["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        remedy = "not a known value; " + suggestion(value, known)
    elif kind == "model_type" and error["ctx"]["class_name"] == FileSource.__name__:
        remedy = (
            f"give a table, like {{ file = {shown(value if isinstance(value, str) else '…')} }}"
        )
    else:
        message = error["msg"].removeprefix("Value error, ").replace("Input should", "it must")
        message = message.replace("Tuple should", "the list must").replace(" after validation", "")
        remedy = _REMEDIES.get(kind, message)
    if kind == "value_error" and isinstance(value, dict):
        return [f"{place}: {line}" for line in remedy.split("\n")]
    return [f"{place} = {shown(value)}: {line}" for line in remedy.split("\n")]
