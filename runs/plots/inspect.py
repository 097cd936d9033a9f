"""A data file's values, as they were read."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes

from ...environment.types import Floats
from .style import PALETTE, clock_axis, finish, new_axes, safe_text

if TYPE_CHECKING:
    from ...environment.readers.inspection import Curve, Inspection

_DAY = 86_400
_MOST_DAYS_IN_FULL = 35


def plot_inspection(found: "Inspection", ax: Axes | None = None) -> Axes:
    """The values of `inspect_file`, with gaps left open. A long file shows each day's range."""
    ax = new_axes(ax)
    curves = found.curves.values()
    first, last = min(c.start.min() for c in curves), max(c.end.max() for c in curves)
    daily = last - first > _MOST_DAYS_IN_FULL * _DAY
    scale = {"dates": _DAY, "clock": 3600, "minutes": 60}[found.axis]
    for (name, curve), colour in zip(found.curves.items(), PALETTE, strict=False):
        label = safe_text(name) if len(curves) > 1 else None
        if daily:
            days, low, mean, high = (np.repeat(part, 2) for part in _by_day(curve))
            days[1::2] += 1
            ax.fill_between(days, low, high, color=colour, alpha=0.2, linewidth=0)
            ax.plot(days, mean, color=colour, linewidth=1.2, label=label)
        else:
            moments, values = _steps(curve)
            # Days of a tariff often coincide, so each gets its own dashes.
            dashes = ("-", "--", ":")[len(ax.lines) % 3] if found.axis == "clock" else "-"
            ax.plot(moments / scale, values, dashes, color=colour, linewidth=1.4, label=label)
    if found.axis == "clock":
        clock_axis(ax, np.arange(0, 1440, 60), 60)
    elif found.axis == "minutes":
        ax.set_xlabel("Minutes since the run began")
    else:
        _date_axis(ax, found.facts)
    ax.set_xlim(first / scale, last / scale)
    title = safe_text(Path(found.facts["file"]).name, 44)
    return finish(ax, f"{title}: each day's mean and range" if daily else title, found.unit)


def _steps(curve: "Curve") -> tuple[Floats, Floats]:
    moments = np.column_stack([curve.start, curve.end]).ravel().astype(float)
    breaks = 2 * np.flatnonzero(curve.start[1:] != curve.end[:-1]) + 2
    return np.insert(moments, breaks, np.nan), np.insert(np.repeat(curve.values, 2), breaks, np.nan)


def _by_day(curve: "Curve") -> tuple[Floats, Floats, Floats, Floats]:
    """Every day of the span with its least, mean and greatest value; NaN on a day with none."""
    first = curve.start.min() // _DAY
    day, seconds = curve.start // _DAY - first, curve.end - curve.start
    low, mean, high = np.full((3, day.max() + 1), np.nan)
    np.fmin.at(low, day, curve.values)
    np.fmax.at(high, day, curve.values)
    lengths = np.bincount(day, seconds)
    np.divide(np.bincount(day, seconds * curve.values), lengths, out=mean, where=lengths > 0)
    return first + np.arange(len(mean), dtype=float), low, mean, high


def _date_axis(ax: Axes, facts: dict[str, object]) -> None:
    ticks = dates.AutoDateLocator(minticks=4, maxticks=13)  # type: ignore[no-untyped-call]
    labels = dates.ConciseDateFormatter(ticks, show_offset=False)  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_locator(ticks)
    ax.xaxis.set_major_formatter(labels)
    if facts["typical"]:
        labels.zero_formats[1] = "%b"
        ax.set_xlabel(f"A typical year or day (clock: {facts['clock']})")
    else:
        ax.set_xlabel(f"{facts['start']} to {facts['end']} (clock: {facts['clock']})")
