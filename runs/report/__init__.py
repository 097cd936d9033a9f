"""The report: one HTML file that opens offline.

Each module in `sections` adds to a run's report. It has `ORDER`, its place, and
`section(result)`, which returns a `Section`, or None if the run has nothing for it. The
report of a day that is still being played has only the sections that set `MID_GAME`.
"""

from .assembly import report_html, save_figures
from .pages import page
from .parts import Chart, Section

__all__ = ["Chart", "Section", "page", "report_html", "save_figures"]
