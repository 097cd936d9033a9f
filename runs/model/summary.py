"""A run's summary, from its tables."""

import platform
import sys
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np
import pyarrow as pa

from ...agents.proof.bounds import gap
from ...environment.scenario.root import Scenario
from ...environment.supply import peak_to_average
from ..results.result import FORMAT

_WORST_FIRST = ("playing", "max_rounds", "cycle", "equilibrium")
_IMPORTED = ("mesa", "numba", "numpy", "pandas", "pyarrow", "pydantic", "scipy", "networkx")


@cache
def _versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in ("metergame", *_IMPORTED, "pyscipopt", "pvlib"):
        try:
            found[name] = getattr(sys.modules.get(name), "__version__", None) or version(name)
        except PackageNotFoundError:
            found[name] = "unknown"
    return found


def summarise(scenario: Scenario, tables: dict[str, pa.Table]) -> dict[str, Any]:
    days, totals, bills = tables["days"].to_pydict(), tables["totals"], tables["bills"]

    def over_days(key: str, how: Any = sum) -> Any:
        return None if None in days[key] else how(days[key])

    objective, lower_bound = over_days("objective"), over_days("lower_bound")
    violations = bills["violator"].to_numpy().reshape(-1, len(scenario.names))
    return {
        "format": FORMAT,
        "name": scenario.name,
        "status": min(days["status"], key=_WORST_FIRST.index),
        "homes": len(scenario.names),
        "days": len(days["day"]),
        "slot_minutes": scenario.time.slot_minutes,
        **{key: over_days(key) for key in ("rounds", "cost", "unscheduled_cost", "metered_cost")},
        "objective": objective,
        "lower_bound": lower_bound,
        "gap": gap(objective, lower_bound),
        "max_regret": over_days("max_regret", max),
        "par": peak_to_average(totals["planned_kw"].to_numpy()),
        "unscheduled_par": peak_to_average(totals["unscheduled_kw"].to_numpy()),
        "peak_kw": float(np.max(totals["planned_kw"].to_numpy())),
        "unscheduled_peak_kw": float(np.max(totals["unscheduled_kw"].to_numpy())),
        "waiting_hours": over_days("waiting_hours") / len(days["day"]),
        **{key: over_days(key) for key in ("discomfort", "revenue", "evaluations")},
        "violators": int(violations.any(axis=0).sum()),
        "currency": scenario.currency,
        "seed": scenario.seed,
        "scheduler": scenario.game.scheduler,
        "rule": scenario.billing.rule,
        "penalty": scenario.billing.penalty,
        "detail": scenario.detail,
        "versions": dict(_versions()),
    }
