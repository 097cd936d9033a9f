"""The regulator's tables: the accounts, the deviations, and how each behaviour fared."""

from typing import Any

import numpy as np
import pyarrow as pa

from ...agents.penalties import Settlement
from .records import DayRecord, Labels

EVERYONE = "all homes"


def record_accounts(record: DayRecord, settlement: Settlement) -> None:
    """Record the day's accounts and, where they are itemised, what statements are made from."""
    accounts, revenue = settlement.accounts, float(settlement.total.sum())
    adjustments = revenue - accounts["metered"] - accounts["fines"]
    record.add("accounts", **accounts, adjustments=adjustments, revenue=revenue)
    if settlement.slot_charges is not None and settlement.deviations is not None:
        record.add("deviations", **settlement.deviations._asdict())
        record.amend("loads", ordinary=settlement.slot_charges)


def record_conduct(record: DayRecord, settlement: Settlement) -> None:
    """Record a row for each behaviour."""
    columns, violator, total = settlement.columns, settlement.violator, settlement.total
    groups = columns.get("behaviour") or Labels(np.zeros(len(total), np.intp), [EVERYONE])
    honest = columns.get("honest", settlement.planned)
    comfort = columns.get("comfort", np.zeros(len(total)))

    def summed(values: Any = None) -> Any:
        return np.bincount(groups.codes, values, len(groups.names))

    homes = summed()
    sums = {
        "homes": homes,
        "violators": summed(violator).astype(int),
        "detected": summed(columns["detected"]).astype(int),
        "honest": summed(honest),
        "total": summed(total),
        "fines": summed(columns["fine"]),
        "violator_comfort": summed(comfort * violator),
        "compliant_extra_cost": summed((total - honest) * ~violator),
        "violator_gain": summed((settlement.shared - total + comfort) * violator),
    }
    present = np.flatnonzero(homes)
    rows = {name: values[present] for name, values in sums.items()}
    record.add("conduct", behaviour=Labels(present, groups.names), **rows)


def summarise_conduct(tables: dict[str, pa.Table]) -> dict[str, float]:
    """The summary's numbers on violations, over the days that are settled."""
    if "conduct" not in tables:
        return {}
    conduct, accounts = tables["conduct"], tables["accounts"]
    homes, violators = conduct["homes"].to_numpy(), conduct["violators"].to_numpy()
    summary = {
        "compliance": float(1 - violators.sum() / homes.sum()),
        "compliant_extra_cost": float(conduct["compliant_extra_cost"].to_numpy().sum()),
        "violator_gain": float(conduct["violator_gain"].to_numpy().sum()),
        "fines": float(accounts["fines"].to_numpy().sum()),
        "undetected_cost": float(accounts["undetected"].to_numpy().sum()),
    }
    names = np.array(conduct["behaviour"].to_pylist())
    for name in dict.fromkeys(names[names != EVERYONE].tolist()):
        rows = names == name
        summary[f"compliance_{name}"] = float(1 - violators[rows].sum() / homes[rows].sum())
    return summary
