"""What waiting saves, and costs by month."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...environment.errors import InputError
from ..results.result import Result
from .style import (
    INK,
    PALE,
    PALETTE,
    PLANNED,
    UNSCHEDULED,
    finish,
    money_label,
    new_axes,
    safe_text,
)

_MOST_MONTH_LABELS = 12


def _table(result: Result, name: str, needs: str) -> pd.DataFrame:
    if name not in result.table_names:
        raise InputError(f"this result has no table {name!r}; run with {needs}")
    return result.table(name)


def region_of(result: Result) -> pd.DataFrame:
    """The corners of a run's feasible region in turn, with the efficient ones first."""
    corners = _table(result, "tradeoff", "game.tradeoff = true").groupby("corner")
    return corners.agg({"waiting_hours": "mean", "bills": "sum"})


def plot_tradeoff(
    result: Result, ax: Axes | None = None, *, others: Mapping[str, Result] | None = None
) -> Axes:
    """The feasible region of bills and waiting, its efficient edge, and where the plans lie.

    `others` are runs of the same homes and prices, by label, such as at other priorities.
    """
    region, ax = region_of(result), new_axes(ax)
    corners = region[["waiting_hours", "bills"]].to_numpy()
    ax.fill(*corners.T, fc=PALE, ec=UNSCHEDULED, label="Feasible region")
    ax.plot(*corners[: len(corners) // 4].T, color=INK, lw=2, label="Least for the wait")
    points = [("Unscheduled", 0.0, result.bills["unscheduled"].sum())]
    points += [
        (safe_text(label), run.summary["waiting_hours"], run.bills["planned"].sum())
        for label, run in [("Planned", result), *(others or {}).items()]
    ]
    for index, (label, hours, bills) in enumerate(points):
        colour = PALETTE[(index - 1) % len(PALETTE)] if index else UNSCHEDULED
        marker = "soD^vP"[index % 6]
        ax.plot(hours, bills, marker, color=colour, ms=8, mec="white", label=label)
    xlabel = "Mean wait of a flexible appliance (h)"
    return finish(ax, "Bills against waiting", money_label(result, "All bills"), xlabel)


def plot_months(result: Result, ax: Axes | None = None) -> Axes:
    """The cost of each calendar month, unscheduled and planned."""
    months = _table(result, "months", "a time.date and time.days of 28 or more")
    ax, places = new_axes(ax), np.arange(len(months))
    ax.bar(places - 0.2, months["unscheduled_cost"], 0.4, color=UNSCHEDULED, label="Unscheduled")
    ax.bar(places + 0.2, months["cost"], 0.4, color=PLANNED, label="Planned")
    partial = months["days"] < [pd.Period(name).days_in_month for name in months["month"]]
    labels = [name + "*" * part for name, part in zip(months["month"], partial, strict=True)]
    every = -(-len(months) // _MOST_MONTH_LABELS)
    ax.set_xticks(places[::every], labels[::every], fontsize=8)
    xlabel = "Month (* in part)" if partial.any() else "Month"
    return finish(ax, "Cost by month", money_label(result, "Cost"), xlabel)
