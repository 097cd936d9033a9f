"""Measures of how evenly, and how fairly, homes are charged."""

import numpy as np

from ..types import Floats

_GROUPS = 5
# A bill that differs by less than this share of the mean bill has not changed.
_SAME = 1e-9


def jain(values: Floats) -> float | None:
    """(Σv)² / (n·Σv²): 1 if all are equal, 1/n if one has it all, and None if all are zero."""
    squares = float(values @ values)
    return min(1.0, float(values.sum()) ** 2 / (len(values) * squares)) if squares else None


def gini(values: Floats) -> float | None:
    """Half the mean difference of two values over their mean, or None if that is not positive."""
    total, count = float(values.sum()), len(values)
    if total <= 0:
        return None
    spread = np.arange(1.0 - count, count, 2) @ (np.sort(values) - total / count)
    return max(0.0, round(float(spread) / (count * total), 14))


def unfairness(bills: Floats, fair: Floats) -> float | None:
    """Σ |share of the bills − fair share|, where both have shares."""
    if not (bills.sum() > 0 and fair.sum() > 0):
        return None
    return float(np.abs(bills / bills.sum() - fair / fair.sum()).sum())


def size_groups(energy_kwh: Floats, bills: Floats, unscheduled: Floats) -> dict[str, Floats]:
    """Fifths of the homes from the smallest up, against one flat price with the same revenue."""
    order = np.argsort(energy_kwh, kind="stable")
    groups = min(_GROUPS, len(order))
    edges = np.arange(groups + 1) * len(order) // groups
    homes, total_kwh = np.diff(edges), energy_kwh.sum()
    flat = bills.sum() / total_kwh * energy_kwh if total_kwh > 0 else bills
    same = _SAME * np.abs(bills).mean()

    def sums(values: Floats) -> Floats:
        return np.add.reduceat(values[order], edges[:-1])

    group_kwh, paid = sums(energy_kwh), sums(bills)
    return {
        "group": np.arange(groups),
        "homes": homes,
        "mean_kwh": group_kwh / homes,
        "unit_price": paid / np.where(group_kwh > 0, group_kwh, np.nan),
        "mean_bill": paid / homes,
        "mean_flat_bill": sums(flat) / homes,
        "mean_unscheduled_bill": sums(unscheduled) / homes,
        "winners": sums((bills < flat - same).astype(np.int64)),
        "losers": sums((bills > flat + same).astype(np.int64)),
    }
