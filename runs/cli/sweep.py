"""`metergame sweep`."""

from . import grids
from .options import JsonOption, OutOption, SetOption


def command(
    scenario: grids.ScenarioArgument = None,
    axes: grids.VaryOption = None,
    seeds: grids.SeedsOption = None,
    assignments: SetOption = None,
    file: grids.GridOption = None,
    measures: grids.MeasureOption = None,
    keep: grids.KeepOption = None,
    out: OutOption = None,
    workers: grids.WorkersOption = None,
    cluster: grids.ClusterOption = None,
    no_report: grids.NoReportOption = False,
    force: grids.DropOption = False,
    as_json: JsonOption = False,
) -> None:
    """Run a grid of settings times seeds, and report means with confidence intervals.

    Each run is stored in --out as it finishes, and the same command does only what is missing.
    """
    from ..experiments.sweeping import sweep

    grid = grids.read_grid_options(scenario, file, axes, assignments, seeds, measures, keep)
    grids.run_grid(
        sweep,
        grid,
        out,
        as_json,
        workers=workers,
        cluster=cluster,
        force=force,
        report=not no_report,
    )
