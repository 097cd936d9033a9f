"""An appliance's choices as the variables of a mixed-integer programme."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import quicksum

from ...environment.homes.appliance import Appliance
from ...environment.types import Floats
from .storage import model_store

Value = Callable[[Any], float]


class Modelled(NamedTuple):
    """An appliance in a programme."""

    loads: list[tuple[int, Any]]
    """Positions in the day, each with a term of the load there."""
    waiting: Any
    read: Callable[[Value], Floats]
    """Its choices, given the value of any variable."""


def model_appliance(scip: Any, appliance: Appliance) -> Modelled:
    return _BY_KIND.get(appliance.kind, _run)(scip, appliance)


def _run(scip: Any, appliance: Appliance) -> Modelled:
    starts = [[scip.addVar(vtype="B") for _ in stage.options] for stage in appliance.stages]
    loads, waits = [], []
    for number, (stage, chosen) in enumerate(zip(appliance.stages, starts, strict=True)):
        scip.addCons(quicksum(chosen) == 1)
        for option, start in zip(stage.options, chosen, strict=True):
            waits.append(option.wait * start)
            powers = enumerate(stage.pattern_kw, option.position)
            loads += [(position, power * start) for position, power in powers if power]
            if number + 1 < len(starts):
                allowed = starts[number + 1][option.next_first : option.next_stop]
                scip.addCons(start <= quicksum(allowed))

    def read(value: Value) -> Floats:
        return np.array([np.argmax(list(map(value, chosen))) for chosen in starts], dtype=float)

    return Modelled(loads, quicksum(waits), read)


def _by_slot(appliance: Appliance, powers: list[Any], read: Callable[[Value], Floats]) -> Modelled:
    pairs = list(zip(appliance.options, powers, strict=True))
    waiting = quicksum(option.wait * (power - appliance.min_kw) for option, power in pairs)
    return Modelled([(option.slot, power) for option, power in pairs], waiting, read)


def _interruptible(scip: Any, appliance: Appliance) -> Modelled:
    full = int(appliance.sum_kw / appliance.max_kw + 1e-9) if appliance.max_kw else 0
    part_kw = appliance.sum_kw - full * appliance.max_kw
    levels = [(appliance.max_kw, full)] + [(part_kw, 1)] * (part_kw > 1e-9 * appliance.max_kw)
    switches = [[scip.addVar(vtype="B") for _ in levels] for _ in appliance.options]
    for level, (_, count) in enumerate(levels):
        scip.addCons(quicksum(slot[level] for slot in switches) == count)
    for slot in switches if len(levels) > 1 else ():
        scip.addCons(quicksum(slot) <= 1)
    sizes = [power for power, _ in levels]

    def read(value: Value) -> Floats:
        return np.array([np.round(list(map(value, slot))) @ sizes + 0.0 for slot in switches])

    powers = [
        quicksum(on * size for on, size in zip(slot, sizes, strict=True)) for slot in switches
    ]
    return _by_slot(appliance, powers, read)


def _adjustable(scip: Any, appliance: Appliance) -> Modelled:
    least, most = appliance.min_kw, appliance.max_kw
    powers = [scip.addVar(lb=least, ub=most) for _ in appliance.options]
    if powers:
        scip.addCons(quicksum(powers) == appliance.sum_kw)

    def read(value: Value) -> Floats:
        """The solver meets limits only to its tolerance, so mend them."""
        found = np.clip(list(map(value, powers)), least, most)
        short = appliance.sum_kw - found.sum()
        room = most - found if short > 0 else found - least
        for at in np.argsort(-np.minimum(most - found, found - least), kind="stable"):
            step = np.copysign(min(abs(short), room[at]), short)
            found[at] += step
            short -= step
        return np.asarray(found)

    return _by_slot(appliance, powers, read)


def _storage(scip: Any, appliance: Appliance) -> Modelled:
    return _by_slot(appliance, *model_store(scip, appliance))


_BY_KIND = {"interruptible": _interruptible, "adjustable": _adjustable, "storage": _storage}
