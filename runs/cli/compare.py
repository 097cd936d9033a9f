"""`metergame compare`."""

from typing import Annotated

import typer

from . import grids
from .options import JsonOption, OutOption, SetOption


def command(
    scenario: grids.ScenarioArgument = None,
    axes: grids.VaryOption = None,
    seeds: grids.SeedsOption = None,
    assignments: SetOption = None,
    file: grids.GridOption = None,
    evaluations: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="Each scheduler's budget for a turn; 0 for none. Default, "
            "where schedulers differ: game.evaluations, else 4000.",
        ),
    ] = None,
    optimum: Annotated[
        str,
        typer.Option(
            metavar="HOW",
            help="solve (by SCIP), bound (the game's lower bound), or auto (by size).",
        ),
    ] = "auto",
    measures: grids.MeasureOption = None,
    keep: grids.KeepOption = None,
    out: OutOption = None,
    workers: grids.WorkersOption = None,
    cluster: grids.ClusterOption = None,
    no_report: grids.NoReportOption = False,
    force: grids.DropOption = False,
    as_json: JsonOption = False,
) -> None:
    """Play the same homes under each value of a setting, and compare them with the optimum.

    Each run is stored in --out as it finishes, and the same command does only what is missing.
    """
    from ..experiments.comparing import compare

    grid = grids.read_grid_options(scenario, file, axes, assignments, seeds, measures, keep)
    grids.run_grid(
        compare,
        grid,
        out,
        as_json,
        evaluations=evaluations,
        optimum=optimum,
        workers=workers,
        cluster=cluster,
        force=force,
        report=not no_report,
    )
