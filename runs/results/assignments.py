"""A result's planned loads, assigned to suppliers anew under other settings."""

from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from ...agents.assignment.feasibility import AssignmentNotFoundError, proofs_of_shortage
from ...agents.assignment.market import Market, make_market
from ...agents.assignment.methods import assign
from ...environment.errors import InputError
from ...environment.randomness import stream
from ...environment.scenario.suppliers import AssignmentSpec, Method, Objective
from ...environment.types import Floats
from .result import Result


class Trade(NamedTuple):
    """A day's offers and planned loads."""

    market: Market
    energy_kwh: Floats
    seed: int
    day: int

    def bills(self, objective: Objective = "total", method: Method = "dual") -> Floats:
        """Each home's bill; NaN if the loads do not fit, or the method finds no way."""
        none = np.full(len(self.energy_kwh), np.nan)
        if any(proofs_of_shortage(self.market, self.energy_kwh, 1.0)):
            return none
        spec = AssignmentSpec(objective=objective, method=method)
        rng = stream(self.seed, "assignment", self.day)
        try:
            return assign(self.market, self.energy_kwh, spec, rng).bills
        except AssignmentNotFoundError:
            return none


def need_suppliers(result: Result, day: int = 0) -> None:
    if "suppliers" not in result.table_names:
        raise InputError(
            "this result has no assignment; run a scenario with [[suppliers]] to the end of a day"
        )
    last = pc.max(result.arrow("suppliers")["day"]).as_py()
    if not 0 <= day <= last:
        raise InputError(f"day = {day} is not in this result; choose from 0 to {last}")


def trade_of(result: Result, day: int = 0) -> Trade:
    need_suppliers(result, day)
    if "loads" not in result.table_names:
        raise InputError('this needs each home\'s loads; run with output.detail = "homes"')

    def column(table: str, name: str, rows: int) -> Floats:
        values = result.arrow(table).filter(pc.field("day") == day)[name].to_numpy()
        return np.where(np.isnan(values), np.inf, values).reshape(rows, -1)

    summary = result.summary
    suppliers, hours = summary["suppliers"], summary["slot_minutes"] / 60
    market = make_market(
        column("sales", "price", suppliers),
        column("suppliers", "daily_kwh", suppliers),
        column("sales", "max_kw", suppliers),
        hours,
    )
    energy_kwh = column("loads", "planned_kw", summary["homes"]).clip(0) * hours
    return Trade(market, energy_kwh, summary["seed"], day)
