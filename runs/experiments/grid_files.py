"""Grids as users write them: after `--vary`, or in a file."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...environment import presets
from ...environment.errors import InputError, Problems, shown, suggestion
from ...environment.scenario.overrides import parse_value
from ...environment.scenario.toml import read_toml

_TOKEN = re.compile(r""""(?:\\.|[^"\\])*"|(?<!\w)'[^']*'|.""", re.DOTALL)
_KINDS: dict[str, tuple[Any, str]] = {
    "scenario": (str, "a file or a preset, in quotes"),
    "seeds": (int | list, "a number of seeds, or a list of them"),
    "measures": (list, "a list of names"),
    "keep": (list, "a list of names"),
    "set": (dict, "a table"),
    "vary": (dict, "a table"),
    "cases": (dict, "tables like [cases.NAME]"),
}


@dataclass
class Grid:
    """The arguments of `sweep` that say what to run."""

    scenario: str = "street"
    vary: dict[str, Any] = field(default_factory=dict)
    seeds: int | list[int] = 1
    overrides: dict[str, Any] = field(default_factory=dict)
    cases: dict[str, dict[str, Any]] = field(default_factory=dict)
    measures: list[str] = field(default_factory=list)
    keep: list[str] = field(default_factory=list)


def parse_axis(text: str) -> tuple[str, list[Any]]:
    """`key=a,b,c`. A comma inside quotes, brackets or braces belongs to its value."""
    key, equals, listed = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{text!r} varies nothing; write key=a,b,c, like population.homes=10,30")
    pieces, depth = [""], 0
    for token in _TOKEN.findall(listed):
        depth += (token in "[{") - (token in "]}")
        if token == "," and not depth:
            pieces.append("")
        else:
            pieces[-1] += token
    if not all(piece.strip() for piece in pieces):
        raise InputError(f"{text!r} has an empty value; write the values as in key=a,b,c")
    return key.strip(), [parse_value(piece.strip()) for piece in pieces]


def is_grid(path: Path) -> bool:
    """Whether a file that was named as a scenario is a grid."""
    return os.path.isfile(path) and bool(read_toml(path).keys() & {"scenario", "vary", "cases"})  # noqa: PTH113


def read_grid(path: Path) -> Grid:
    """A grid file. The paths in it are relative to it."""
    table, problems = read_toml(path), Problems()
    if not table:
        problems.append(f"{path} is empty; give it a scenario, and keys under [vary]")
    for key, value in table.items():
        if key not in _KINDS:
            problems.append(f"{path}: {key} is an unknown key; {suggestion(key, _KINDS)}")
        elif not isinstance(value, _KINDS[key][0]) or (
            (key == "cases" and not all(isinstance(case, dict) for case in value.values()))
            or (key in ("measures", "keep") and not all(isinstance(name, str) for name in value))
        ):
            problems.append(f"{path}: {key} = {shown(value)}: give {_KINDS[key][1]}")
    problems.raise_any()

    def settings(given: dict[str, Any]) -> dict[str, Any]:
        removed = given.get("remove", [])
        names = removed if isinstance(removed, list) else [removed]
        pairs = (pair for pair in _dotted(given) if pair[0] != "remove")
        return dict.fromkeys(map(str, names)) | {k: _beside(path, k, value) for k, value in pairs}

    scenario = table.get("scenario", Grid.scenario)
    return Grid(
        scenario if scenario in presets.names() else _beside(path, "file", scenario),
        settings(table.get("vary", {})),
        table.get("seeds", 1),
        settings(table.get("set", {})),
        {name: settings(case) for name, case in table.get("cases", {}).items()},
        table.get("measures", []),
        table.get("keep", []),
    )


def _dotted(table: dict[str, Any], start: str = "") -> Iterator[tuple[str, Any]]:
    """The keys that TOML nested, joined again. A file, or values by clock time, stay whole."""
    for key, value in table.items():
        nested = isinstance(value, dict) and value and "." not in key
        source = nested and "file" in value and not isinstance(value["file"], list)
        if nested and not source and not any(":" in inner for inner in value):
            yield from _dotted(value, f"{start}{key}.")
        else:
            yield f"{start}{key}", value


def _beside(grid: Path, key: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {inner: _beside(grid, inner, item) for inner, item in value.items()}
    if isinstance(value, list):
        return [_beside(grid, key, item) for item in value]
    last = key.rpartition(".")[2]
    if isinstance(value, str) and (last == "file" or (last == "template" and ".toml" in value)):
        return str(grid.absolute().parent / Path(value).expanduser())
    return value
