"""A long run's costs by month."""

from ...plots.tradeoff import plot_months
from ...results.result import Result
from ..parts import Chart, Section

ORDER = 44
_HEADINGS = {
    "month": "Month",
    "days": "Days",
    "unscheduled_cost": "Unscheduled",
    "cost": "Planned",
    "metered_cost": "Metered",
    "waiting_hours": "Mean wait (h)",
}


def section(result: Result) -> Section | None:
    if "months" not in result.table_names:
        return None
    currency = result.summary["currency"]
    table = result.months[list(_HEADINGS)].rename(columns=_HEADINGS)
    caption = f"Costs in {currency}" if currency else "Costs"
    return Section("By month", (), [Chart(plot_months, result)], {caption: table})
