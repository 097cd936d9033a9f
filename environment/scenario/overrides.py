"""Dotted overrides, such as `population.homes=100`."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from ..errors import InputError, shown, suggestion

_PART = re.compile(r"""\[?"([^"]*)"\]?|\[?'([^']*)'\]?|\[([^\]]+)\]|([^.\[\]]+)""")


def parse_value(text: str) -> Any:
    """The text read as a TOML value, else the text itself."""
    try:
        table = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        return text
    return table["value"] if len(table) == 1 else text


def parse_assignment(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{text!r} sets nothing; write key=value, like population.homes=100")
    return key.strip(), parse_value(value.strip())


def plain_copy(value: Any) -> Any:
    """A deep copy in the types that TOML gives."""
    if isinstance(value, Mapping):
        return {key: plain_copy(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_copy(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return str(value) if isinstance(value, PurePath) else value


def set_key(table: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key, adding tables on the way; None removes it.

    An entry of a list is picked by its name or its position: `homes.ash.base_kw`.
    """
    parts = ["".join(groups) for groups in _PART.findall(key)]
    if not parts:
        raise InputError(f"{key!r} is not a key; write one like population.homes")
    node: Any = table
    for depth, part in enumerate(parts, 1):
        at: Any = _entry(node, part, key) if isinstance(node, list) else part
        present = node[at] if isinstance(node, list) else node.get(at)
        if depth < len(parts):
            if value is None and not isinstance(present, dict | list):
                return
            if value is not None and not _takes(present, parts[depth]):
                node[at] = {}
            node = node[at]
        elif value is not None:
            node[at] = plain_copy(value)
        elif present is not None:
            del node[at]


def _takes(present: Any, key: str) -> bool:
    """Whether a key can join a value. If not, it begins another form, such as a file."""
    if isinstance(present, list):
        return (key != "file" and ":" not in key) or any(isinstance(each, dict) for each in present)
    return isinstance(present, dict) and all((":" in key) == (":" in str(old)) for old in present)


def _entry(entries: list[Any], part: str, key: str) -> int:
    names = [str(entry.get("name")) if isinstance(entry, dict) else "" for entry in entries]
    if part in names:
        return names.index(part)
    if part.isdecimal() and len(part) < 10 and int(part) < len(entries):
        return int(part)
    known = [name if name not in ("", "None") else str(at) for at, name in enumerate(names)]
    raise InputError(f"{key}: the list has no entry {shown(part)}; {suggestion(part, known)}")
