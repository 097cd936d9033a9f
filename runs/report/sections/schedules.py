"""Who runs what, and when."""

from ...plots.schedules import MOST_HOMES, plot_appliances, plot_home, plot_schedules, rows_inches
from ...results.result import Result
from ..parts import Chart, Section

ORDER = 30
MID_GAME = True


def section(result: Result) -> Section | None:
    if not result.arrow("usage").num_rows:
        return None
    homes = result.summary["homes"]
    if homes == 1 and "schedules" in result.table_names:
        return Section("Schedules", figures=[Chart(plot_home, result, height_inches=4.0)])
    caption = "Appliances only, without the homes' base load."
    figures = [Chart(plot_appliances, result, caption=caption, height_inches=4.0)]
    if "schedules" not in result.table_names:
        hint = 'To see single homes, run with output.detail = "appliances".'
        return Section("Schedules", [hint], figures)
    caption = f"The first {MOST_HOMES} of {homes:,} homes." * (homes > MOST_HOMES)
    height = rows_inches(min(homes, MOST_HOMES))
    figures.append(Chart(plot_schedules, result, caption=caption, height_inches=height))
    return Section("Schedules", figures=figures)
