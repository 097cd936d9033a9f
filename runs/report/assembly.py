"""A run's report, from the sections that apply to it."""

import importlib
import pkgutil
from collections import Counter
from pathlib import Path

from ..results.result import Result
from ..results.wording import counted
from . import sections
from .pages import page
from .parts import Section


def sections_of(result: Result) -> list[Section]:
    modules = [
        importlib.import_module(f".{module.name}", sections.__name__)
        for module in pkgutil.iter_modules(sections.__path__)
    ]
    if result.summary["status"] == "playing":
        modules = [module for module in modules if getattr(module, "MID_GAME", False)]
    found = (module.section(result) for module in sorted(modules, key=lambda m: m.ORDER))
    return [section for section in found if section is not None]


def report_html(result: Result) -> str:
    summary = result.summary
    facts = (
        counted(summary["homes"], "home"),
        f"{counted(summary['days'], 'day')} of {summary['slot_minutes']}-minute slots",
        f"{summary['scheduler']} scheduler",
        f"{summary['rule']} billing",
        f"seed {summary['seed']}",
    )
    return page(summary["name"], sections_of(result), " · ".join(facts))


def save_figures(result: Result, folder: Path, kind: str) -> None:
    """Write each of the report's figures into the folder, as `svg`, `pdf` or `png`."""
    seen: Counter[str] = Counter()
    for section in sections_of(result):
        for chart in section.figures:
            seen[chart.name] += 1
            stem = chart.name + f"-{seen[chart.name]}" * (seen[chart.name] > 1)
            (folder / f"{stem}.{kind}").write_bytes(chart.render(kind))
