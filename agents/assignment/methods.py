"""The four ways to assign given loads to suppliers."""

import time
from typing import NamedTuple

import numpy as np

from ...environment.scenario.suppliers import AssignmentSpec
from ...environment.types import Floats, Ints
from .baselines import assign_greedily, assign_randomly
from .dual import Ascent, Respond, ascend
from .exact import solve_exactly
from .feasibility import AssignmentNotFoundError, NoAssignmentError
from .market import Market, bill_scales, home_bills, keeps_limits, objective_value
from .recovery import Fairness, recover


class Assignment(NamedTuple):
    """A supplier for each home and slot, within every limit."""

    choice: Ints  # [home, slot]
    bills: Floats  # [home]
    objective: float
    bound: float  # no assignment of these loads has a lower objective
    ascent: Ascent
    seconds: float  # the method's own, without a bound that it does not need
    time_limited: bool


def assign(
    market: Market,
    energy_kwh: Floats,
    spec: AssignmentSpec,
    rng: np.random.Generator,
    respond: Respond | None = None,
) -> Assignment:
    """Assign loads that `proofs_of_shortage` has passed. Every method gets the dual bound."""
    scales = bill_scales(spec.objective, energy_kwh)
    began = time.perf_counter()
    ascent = ascend(market, energy_kwh, scales, spec.max_iterations, respond)
    bound, finished = ascent.bound, True
    if spec.method == "dual":
        choice = _recovered(market, energy_kwh, scales, ascent, spec, rng)
    else:
        began = time.perf_counter()
        if spec.method == "exact":
            choice, proved, finished = _solved(market, energy_kwh, scales, spec)
            bound = max(bound, proved)
        elif spec.method == "greedy":
            choice = assign_greedily(market, energy_kwh, scales is not None, rng)
        else:
            choice = assign_randomly(market, energy_kwh, rng)
    seconds = time.perf_counter() - began
    if choice is None or not keeps_limits(market, energy_kwh, choice):
        remedy = {"dual": 'try method = "exact"', "exact": "raise assignment.seconds"}
        raise AssignmentNotFoundError(
            f"method {spec.method!r} found no assignment within the limits, which does not "
            f"prove that there is none; {remedy.get(spec.method, 'try the dual method')}, "
            "or raise a limit a little"
        )
    bills = home_bills(market, energy_kwh, choice)
    value = objective_value(bills, scales)
    if 0 < bound - value <= 1e-7 * abs(value):  # rounding, at a proved optimum
        bound = value
    return Assignment(choice, bills, value, bound, ascent, seconds, not finished)


def _recovered(
    market: Market,
    energy_kwh: Floats,
    scales: Floats | None,
    ascent: Ascent,
    spec: AssignmentSpec,
    rng: np.random.Generator,
) -> Ints | None:
    if scales is None:
        return recover(market, energy_kwh, ascent.asked_kwh, None, rng)
    # Ties are broken by total cost, which has multipliers of its own.
    thrifty = ascend(market, energy_kwh, None, min(spec.max_iterations, 100))
    fairness = Fairness(scales, ascent.weights, ascent.asked_kwh, ascent.bound)
    return recover(market, energy_kwh, thrifty.asked_kwh, fairness, rng)


def _solved(
    market: Market, energy_kwh: Floats, scales: Floats | None, spec: AssignmentSpec
) -> tuple[Ints | None, float, bool]:
    """HiGHS's assignment, its bound, and whether it finished in time."""
    end = time.perf_counter() + spec.seconds
    seconds = spec.seconds * (1.0 if scales is None else 0.8)
    choice, bound, finished = solve_exactly(market, energy_kwh, scales, seconds, spec.gap)
    if bound == np.inf:
        raise NoAssignmentError(
            "HiGHS proved that no assignment keeps the limits: they hold the energy, but not in "
            "whole loads; raise a limit, or add a supplier"
        )
    if choice is not None and scales is not None:
        bills = home_bills(market, energy_kwh, choice)
        value, left = objective_value(bills, scales), max(end - time.perf_counter(), 0.0)
        tied, _, done = solve_exactly(market, energy_kwh, None, left, spec.gap, value * scales)
        finished &= done
        if tied is not None:
            new = home_bills(market, energy_kwh, tied)
            if new.sum() < bills.sum() and objective_value(new, scales) - value <= 1e-9 * abs(
                value
            ):
                choice = tied
    return choice, bound, finished
