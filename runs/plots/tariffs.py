"""Prices, the rebound peak, and fairness."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...environment.errors import InputError
from ..results.result import Result
from .style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PLANNED,
    RED,
    UNSCHEDULED,
    day_rows,
    finish,
    money_label,
    new_axes,
    on_day,
    plain_numbers,
    safe_text,
    time_axis,
)

_MOST_NAMED = 8
_MOST_DOTS = 500
_LINE: dict[str, Any] = {"baseline": None}


def plot_prices(result: Result, ax: Axes | None = None, *, day: int = 0) -> Axes:
    """The tariff's price in each slot and, where homes pay different ones, their range."""
    prices, ax = day_rows(result, "prices", day), new_axes(ax)
    edges = time_axis(ax, result, day)
    ax.stairs(prices["price"], edges, color=INK, lw=1.8, zorder=3, label="Tariff", **_LINE)
    if "mean_paid" in prices:
        if not np.allclose(prices["mean_paid"].fillna(prices["price"]), prices["price"]):
            label = "Mean price paid"
            ax.stairs(prices["mean_paid"], edges, color=BLUE, lw=2, label=label, **_LINE)
        low, high = (
            np.repeat(prices[key].to_numpy(), 2) for key in ("lowest_paid", "highest_paid")
        )
        label = "Range of prices paid"
        ax.fill_between(
            np.repeat(edges, 2)[1:-1], low, high, color=BLUE, alpha=0.2, lw=0, label=label
        )
    for key, label, colour in (("export_price", "Export", GREEN), ("rebate", "Rebate", ORANGE)):
        if prices[key].any():
            ax.stairs(prices[key], edges, color=colour, lw=1.6, ls="--", label=label, **_LINE)
    ax.set_ylim(bottom=min(0.0, ax.get_ylim()[0]))
    return finish(ax, f"Prices{on_day(result, day)}", money_label(result, "Price", "kWh"))


def plot_rebound(result: Result, ax: Axes | None = None, *, day: int = 0) -> Axes:
    """The total load unscheduled, under the common tariff alone, and as planned, with its cap."""
    totals, ax = day_rows(result, "totals", day), new_axes(ax)
    edges, usual_kw = time_axis(ax, result, day), totals["unscheduled_kw"]
    ax.stairs(usual_kw, edges, fill=True, color=UNSCHEDULED, alpha=0.3, label="Unscheduled")
    ax.axhline(usual_kw.max(), color=GREY, lw=1, ls=":", label="Unscheduled peak")
    if "distributed_kw" in totals:
        label = "Common tariff, no cap"
        ax.stairs(totals["distributed_kw"], edges, color=ORANGE, lw=1.6, label=label, **_LINE)
    ax.stairs(totals["planned_kw"], edges, color=PLANNED, lw=2.2, label="Planned", **_LINE)
    if "caps" in result.table_names:
        caps = day_rows(result, "caps", day)
        top_kw, cap_kw = ax.get_ylim()[1], caps["total_cap_kw"].to_numpy(float)
        if not np.isnan(cap_kw).all():
            ax.stairs(cap_kw, edges, color=INK, lw=1.2, ls="--", label="Cap", **_LINE)
            ax.set_ylim(top=min(ax.get_ylim()[1], 1.5 * abs(top_kw)))
        if (over := caps["total_excess_kw"].to_numpy() > 0).any():
            middles = (edges[:-1] + edges[1:])[over] / 2
            ax.plot(middles, totals["planned_kw"][over], "v", color=RED, label="Over the cap")
    return finish(ax, f"Peaks and caps{on_day(result, day)}", "Load (kW)")


def _by_home(result: Result, *columns: str) -> pd.DataFrame:
    """Columns of the bills summed over the days, for evenly spread homes if there are many."""
    bills, homes = result.arrow("bills"), result.summary["homes"]
    shown = np.arange(0, homes, -(-homes // _MOST_DOTS))
    sums = {key: bills[key].to_numpy().reshape(-1, homes).sum(axis=0)[shown] for key in columns}
    return pd.DataFrame(sums, index=bills["home"].take(shown).to_pylist())


def _dots(ax: Axes, x: "pd.Series[float]", y: "pd.Series[float]", homes: int) -> None:
    few = len(x) <= 100
    label = "Homes" if homes <= _MOST_DOTS else f"{len(x)} of {homes:,} homes"
    ax.scatter(x, y, 28 if few else 8, BLUE, alpha=0.85 if few else 0.4, lw=0, label=label)
    ax.xaxis.set_major_formatter(plain_numbers())
    ax.margins(0.1)
    if len(x) <= _MOST_NAMED:
        offset: dict[str, Any] = {"xytext": (5, 3), "textcoords": "offset points"}
        for name, *at in zip(x.index, x, y, strict=True):
            ax.annotate(safe_text(name, 14), (at[0], at[1]), fontsize=8, color=INK, **offset)


def plot_unit_prices(result: Result, ax: Axes | None = None) -> Axes:
    """What a kWh cost each home, by its size, against one flat price with the same revenue."""
    exports = "import_kwh" in result.arrow("bills").column_names
    energy = "import_kwh" if exports else "metered_kwh"
    bills, groups, ax = _by_home(result, energy, "total"), result.size_groups, new_axes(ax)
    bills = bills[bills[energy] > 0]
    _dots(ax, bills[energy], bills["total"] / bills[energy], result.summary["homes"])
    if len(bills):
        flat = groups["mean_bill"] @ groups["homes"] / (groups["mean_kwh"] @ groups["homes"])
        ax.axhline(flat, color=INK, lw=1, ls="--", label="One flat price")
        low, high = ax.get_ylim()  # equal prices must not show their rounding
        if flat:
            ax.set_ylim(min(low, flat - 0.02 * abs(flat)), max(high, flat + 0.02 * abs(flat)))
    if result.summary["homes"] > 2 * len(groups):
        label = "Fifths by size"
        ax.plot(groups["mean_kwh"], groups["unit_price"], "s-", color=ORANGE, ms=5, label=label)
    price = money_label(result, "Unit price", "kWh")
    return finish(ax, "Unit price by size of consumer", price, "Imported energy (kWh)")


def plot_fair_shares(result: Result, ax: Axes | None = None) -> Axes:
    """Each home's share of the planned bills against its share of what homes add to the cost."""
    if "unfairness" not in result.summary:
        raise InputError("this result has no fair shares; run with billing.benchmark = true")
    bills, ax = _by_home(result, "planned", "marginal_cost"), new_axes(ax)
    shares = 100 * bills / bills.sum()
    _dots(ax, shares["marginal_cost"], shares["planned"], result.summary["homes"])
    ends = [shares.min().min(), shares.max().max()]
    ax.plot(ends, ends, color=INK, lw=1, ls="--", label="Fair")
    return finish(ax, "Bills against fair shares", "Share of the bills (%)", "Fair share (%)")
