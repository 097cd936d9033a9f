"""`metergame run`."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from ...environment.errors import Problems
from ..results.folders import fresh_folder
from ..results.wording import headline, outcome
from .options import (
    NO_EQUILIBRIUM,
    ForceOption,
    JsonOption,
    OutOption,
    ScenarioArgument,
    SetOption,
    read_overrides,
)
from .progress import terminal_progress
from .terminal import say, show, show_json, warn


def command(
    scenario: ScenarioArgument = "street",
    assignments: SetOption = None,
    out: OutOption = None,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write no report.html.")] = False,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    """Run a scenario file or a preset, print a summary, and write the results and a report.

    Without --out, the results go to a new folder under results/.
    """
    with terminal_progress() as progress:
        from ..results.store import REPORT, check_destination
        from ..running import prepare, run

        problems = Problems()
        overrides = read_overrides(assignments, problems)
        with problems.caught():
            loaded = prepare(scenario, overrides)
        with problems.caught():
            check_destination(out or fresh_folder("run"), force=force)
        problems.raise_any()

        result = run(loaded, progress=progress)
        summary = result.summary
        progress("Writing the results", None)
        folder = result.save(
            out or fresh_folder(summary["name"]), force=force, report=not no_report
        )
    warn(summary["warnings"])
    if as_json:
        show_json(summary)
        say(f"Results: {folder}")
    else:
        _show_summary(summary)
        show(f"Results: {folder}")
        if not no_report:
            show(f"Report:  {folder / REPORT}")
    if summary["status"] != "equilibrium":
        if as_json:
            warn([outcome(summary)])
        raise typer.Exit(NO_EQUILIBRIUM)


def _show_summary(summary: Mapping[str, Any]) -> None:
    show(f"{summary['name']}: {outcome(summary)}")
    facts = headline(summary)
    label_width = max(map(len, facts))
    value_width = max(len(value) for value, _ in facts.values())
    for label, (value, remark) in facts.items():
        show(f"  {label:{label_width}}  {value:{value_width}}  ({remark})")
