"""Checks that need to know the agents, or the machine."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from ...agents.billing import RULES, BillingRule
from ...agents.schedulers import SCHEDULERS, Scheduler
from ...environment.errors import Problems
from ...environment.scenario.loading import Source, load_scenario
from ...environment.scenario.root import Scenario
from ..features import features_of

Made = TypeVar("Made")

MOST_CENTRAL_HOMES = 2_000
_STARTING_BYTES = 400e6


def made(given: Made | type[Made] | None) -> Made | None:
    return given() if isinstance(given, type) else given


def prepare(
    source: Source = "street",
    overrides: Mapping[str, Any] | None = None,
    *,
    scheduler: Scheduler | None = None,
    billing: BillingRule | None = None,
    behaviours: Mapping[str, type] | None = None,
) -> Scenario:
    """The scenario, or one `InputError` with every reason why it cannot run.

    A class that is passed in gives its name to the scenario, so that results say what ran.
    """
    given = {"game.scheduler": scheduler, "billing.rule": billing}
    names = {key: type(value).__name__ for key, value in given.items() if value is not None}

    def check(scenario: Scenario) -> Problems:
        problems = Problems()
        with problems.caught():
            problems.extend(() if scheduler else SCHEDULERS.check(scenario.game.scheduler))
            if not scenario.suppliers:
                problems.extend((billing or RULES.find(scenario.billing.rule)()).check(scenario))
        for feature in features_of(scenario).values():
            with problems.caught():
                problems.extend(feature.check(scenario, behaviours or {}))
        problems.extend(_check_size(scenario))
        return problems

    return load_scenario(source, {**(overrides or {}), **names}, check=check)


def memory_needed(scenario: Scenario) -> float:
    """An estimate of a run's peak memory in bytes, from the sizes of its arrays and tables."""
    homes, days = len(scenario.names), scenario.time.days
    slots = 1440 // scenario.time.slot_minutes
    owned = sum(len(home.appliances) for home in scenario.homes)
    if scenario.population:
        owned += scenario.population.size * len(scenario.population.template.appliances)
    playing = homes * (slots * 8 * 7 + 200) + owned * (slots * 1.5 + 30)
    kept = homes * 200.0
    if scenario.detail != "summary":
        kept += homes * slots * 80
    if scenario.detail == "appliances":
        playing += owned * slots * 8
        kept += owned * slots * 15
    return _STARTING_BYTES + playing + days * kept


def memory_present() -> float | None:
    """The machine's memory in bytes, or its container's, where the system tells."""
    try:
        present = float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    except (AttributeError, ValueError, OSError):
        return None
    try:
        return min(present, float(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return present


def _check_size(scenario: Scenario) -> Iterator[str]:
    homes, needed, present = len(scenario.names), memory_needed(scenario), memory_present()
    if present is not None and needed > present:
        less = "" if scenario.detail == "summary" else ', or output.detail = "summary"'
        yield (
            f"{homes:,} homes over time.days = {scenario.time.days} need about "
            f"{needed / 1e9:,.1f} GB of memory, and this machine has {present / 1e9:,.1f} GB; "
            f"use fewer homes or days, or longer slots{less}"
        )
    if scenario.proof.central and homes > MOST_CENTRAL_HOMES:
        yield (
            f"proof.central = true: {homes:,} homes are more than the {MOST_CENTRAL_HOMES:,} "
            "that it takes; turn it off and rely on lower_bound"
        )
