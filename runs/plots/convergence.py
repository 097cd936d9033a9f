"""How the game settles."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..results.result import Result
from ..results.wording import number
from .style import (
    GREEN,
    ORANGE,
    PLANNED,
    day_rows,
    finish,
    money_label,
    new_axes,
    on_day,
    plain_numbers,
)


def plot_convergence(result: Result, ax: Axes | None = None, *, day: int = 0) -> Axes:
    """Cost against turns, with the lower bound. An objective other than the cost is drawn too."""
    turns = day_rows(result, "turns", day)
    bounds = day_rows(result, "days", day)["lower_bound"].dropna()
    ax = new_axes(ax)
    draw_convergence(ax, turns, float(bounds.iloc[0]) if len(bounds) else None)
    return finish(ax, f"Cost against turns{on_day(result, day)}", money_label(result, "Cost"))


def draw_convergence(ax: Axes, turns: pd.DataFrame, lower_bound: float | None) -> None:
    objective = turns["objective"].astype(float)
    apart = bool(objective.notna().any()) and not np.allclose(objective, turns["cost"])
    lines = [("Cost", turns["cost"], PLANNED), ("Objective", objective, ORANGE)][: 1 + apart]
    for label, values, colour in lines:
        ax.plot(turns["turn"], values, color=colour, lw=2, marker="o", markevery=[-1], label=label)
    if lower_bound is not None:
        label = f"Lower bound{' on the objective' * apart}, {number(lower_bound)}"
        ax.axhline(lower_bound, color=GREEN, ls="--", lw=1.3, label=label)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter(plain_numbers())
    ax.set_xlabel("Turn")
