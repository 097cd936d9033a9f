"""Checks that need the whole scenario, its days or its files."""

from collections.abc import Iterator
from typing import Any

from ..errors import Problems
from ..homes.neighbourhood import check_homes
from .appliances import PatternSpec
from .base import Section
from .files import FileSource
from .messages import entry_place
from .profiles import Profile
from .root import Scenario


def walk(value: Any, place: str = "") -> Iterator[tuple[str, Section | Profile]]:
    """Every table and profile in a scenario, with its place."""
    if isinstance(value, Profile):
        yield place, value
        yield from walk(value.given, place)
    elif isinstance(value, Section):
        yield place, value
        for key in type(value).model_fields:
            yield from walk(getattr(value, key), f"{place}.{key}".lstrip("."))
    elif isinstance(value, tuple) and value and isinstance(value[0], Section | Profile):
        for position, entry in enumerate(value):
            yield from walk(entry, entry_place(place, position, getattr(entry, "name", None)))


def input_files(scenario: Scenario) -> list[str]:
    """The paths of the files and folders that a run reads."""
    paths = (getattr(part, "file", None) for _, part in walk(scenario))
    return sorted({path for path in paths if path})


def reader_notes(scenario: Scenario) -> list[str]:
    """What was assumed or filled in the files behind values over the day, and in traces."""
    notes: list[str] = []
    for _, part in walk(scenario):
        if isinstance(part, Profile):
            notes += part.notes()
        elif isinstance(part, PatternSpec) and part.trace is not None:
            from ..readers import open_trace

            notes += open_trace(part.trace).notes
    return notes


def check_scenario(scenario: Scenario) -> Problems:
    problems = Problems()
    with problems.caught():
        scenario.time.distinct_days()
    if problems:
        return problems
    days, distinct = scenario.time.all_days(), scenario.time.distinct_days()
    for place, part in walk(scenario):
        with problems.caught(place if isinstance(part, Profile) else ""):
            if isinstance(part, Section):
                problems.extend(part.check(scenario))
            elif isinstance(part.given, FileSource | tuple):
                for day in days if isinstance(part.given, FileSource) else distinct:
                    part.on(day)
    with problems.caught():
        problems.extend(check_homes(scenario))
    return problems
