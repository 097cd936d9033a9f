"""The options and the output that the commands of experiments share."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...environment.errors import Problems
from ..results.folders import fresh_folder
from ..results.wording import counted
from .options import read_overrides
from .progress import Progress, terminal_progress
from .terminal import say, show, show_json, warn

if TYPE_CHECKING:
    import pandas as pd

    from ..experiments.grid_files import Grid
    from ..experiments.outcome import Sweep

RUN_FAILED = 1
_MOST_ROWS = 40

ScenarioArgument = Annotated[
    str | None,
    typer.Argument(
        metavar="[SCENARIO]", help="A scenario file, a preset or a grid file. Default: street."
    ),
]
VaryOption = Annotated[
    list[str] | None,
    typer.Option(
        "--vary", metavar="KEY=A,B,C", help="A setting and its values. Repeat it for a grid."
    ),
]
SeedsOption = Annotated[
    int | None,
    typer.Option("--seeds", metavar="N", help="How many seeds, counting up from the scenario's."),
]
GridOption = Annotated[
    Path | None,
    typer.Option("--grid", metavar="FILE", help="A TOML file with the grid. Options add to it."),
]
MeasureOption = Annotated[
    list[str] | None,
    typer.Option(
        "--measure", metavar="KEY", help="A number of the summary to show. May be repeated."
    ),
]
KeepOption = Annotated[
    list[str] | None,
    typer.Option(
        "--keep", metavar="TABLE", help="A table to keep of every run, like bills. May be repeated."
    ),
]
WorkersOption = Annotated[
    int | None,
    typer.Option(
        "--workers", metavar="N", help="Worker processes; 0 for none. Default: one for each core."
    ),
]
ClusterOption = Annotated[
    str | None,
    typer.Option("--cluster", metavar="ADDRESS", help="The scheduler of a trusted Dask cluster."),
]
NoReportOption = Annotated[bool, typer.Option("--no-report", help="Write no report.html.")]
DropOption = Annotated[
    bool,
    typer.Option("--force", help="Drop stored runs that no longer apply. Other files are kept."),
]


def read_grid_options(
    scenario: str | None,
    file: Path | None,
    axes: list[str] | None,
    assignments: list[str] | None,
    seeds: int | None,
    measures: list[str] | None,
    keep: list[str] | None,
) -> "Grid":
    """The grid of the file, if any, with the options on top of it."""
    from ..experiments.grid import merged
    from ..experiments.grid_files import Grid, is_grid, parse_axis, read_grid

    problems, grid = Problems(), Grid()
    with problems.caught():
        if not file and is_grid(named := Path(scenario or "")):
            scenario, file = None, named
        grid = read_grid(file) if file else grid
    overrides = read_overrides(assignments, problems)
    vary: dict[str, Any] = {}
    for axis in axes or ():
        with problems.caught():
            key, values = parse_axis(axis)
            if key in vary:
                problems.append(f"{key} is varied twice; give all its values in one --vary")
            vary[key] = values
    problems.raise_any()
    return Grid(
        scenario or grid.scenario,
        {key: values for key, values in grid.vary.items() if key not in overrides} | vary,
        grid.seeds if seeds is None else seeds,
        merged({key: value for key, value in grid.overrides.items() if key not in vary}, overrides),
        grid.cases,
        measures or grid.measures,
        [*grid.keep, *(keep or ())],
    )


def run_grid(
    experiment: Callable[..., "Sweep"],
    grid: "Grid",
    out: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Run a sweep or a comparison, print its overview, and end with its exit status."""
    folder = out or fresh_folder(f"{Path(grid.scenario).stem}-{experiment.__name__}")
    with resumable(folder) as progress:
        result = experiment(**vars(grid), out=folder, progress=progress, **options)
    say_reused(result.reused, folder)
    warn(result.warnings)
    say_failures(result.failed)
    if as_json:
        show_json(result.means.to_dict("records"))
    else:
        spread = "; mean ± 95% interval" * bool(result.means["high"].notna().any())
        show(f"{result.name}: {result.size}{spread}")
        show_table(result.overview, len(result.keys))
    name_results(folder, options["report"], say if as_json else show)
    if len(result.failed):
        raise typer.Exit(RUN_FAILED)


@contextmanager
def resumable(folder: Path) -> Iterator[Progress]:
    """Show progress, and after an interrupt say how to go on."""
    from ..experiments.journal import JOURNAL

    try:
        with terminal_progress() as progress:
            yield progress
    except KeyboardInterrupt:
        if (folder / JOURNAL).is_dir():
            say(f"The finished runs are stored. To go on, repeat the command with --out {folder}")
        raise


def say_reused(runs: int, folder: Path) -> None:
    if runs:
        say(f"Found {counted(runs, 'finished run')} in {folder}, and did only the rest.")


def name_results(folder: Path, report: bool, write: Callable[[str], None]) -> None:
    write(f"Results: {folder}")
    if report:
        write(f"Report:  {folder / 'report.html'}")


def say_failures(failed: "pd.DataFrame") -> None:
    from ..experiments.grid import describe

    for row in failed.head(5).to_dict("records"):
        error = row.pop("error")
        say(f"error: the run with {describe({str(k): v for k, v in row.items()})} failed: {error}")
    if len(failed) > 5:
        say(f"error: {len(failed) - 5:,} more failed; see the column error of runs.parquet")


def show_table(table: "pd.DataFrame", labels: int) -> None:
    """Print cells of text. A table too wide for a terminal is turned, if that is narrower."""
    rows = [list(table.columns), *table.head(_MOST_ROWS).to_numpy().tolist()]
    lines = _aligned(rows, labels)
    if len(lines[0]) > shutil.get_terminal_size((160, 24)).columns:
        lines = min(lines, _aligned(list(zip(*rows, strict=True)), 1), key=lambda ls: len(ls[0]))
    for line in lines:
        show(line.rstrip())
    if len(table) > _MOST_ROWS:
        show(f"  ... and {len(table) - _MOST_ROWS:,} more, in means.parquet")


def _aligned(rows: list[Any], labels: int) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    sides = ["<" if column < labels else ">" for column in range(len(widths))]
    return [
        "".join(
            f"  {cell:{side}{width}}" for cell, side, width in zip(row, sides, widths, strict=True)
        )
        for row in rows
    ]
