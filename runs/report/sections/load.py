"""The load before and after scheduling."""

from ...plots.load import plot_days, plot_load
from ...results.result import Result
from ..parts import Chart, Section

ORDER = 10
MID_GAME = True


def section(result: Result) -> Section:
    caption = "Unscheduled, each appliance runs as early as it can from its preferred start."
    figures = [Chart(plot_load, result, caption=caption)]
    if result.summary["days"] > 1:
        figures.append(Chart(plot_days, result))
    return Section("Load", figures=figures)
