"""`metergame reproduce`."""

import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

from ..experiments.papers import STUDIES
from ..results.folders import fresh_folder
from . import grids
from .options import JsonOption, OutOption
from .terminal import say, show, show_json, warn

if TYPE_CHECKING:
    import pandas as pd


def command(
    studies: Annotated[
        list[str] | None,
        typer.Argument(metavar="[STUDY]...", help=f"{', '.join(STUDIES)}. Default: all."),
    ] = None,
    seeds: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many seeds. Default: 5, or 20 for quick studies."),
    ] = None,
    out: OutOption = None,
    workers: grids.WorkersOption = None,
    cluster: grids.ClusterOption = None,
    no_report: grids.NoReportOption = False,
    force: grids.DropOption = False,
    as_json: JsonOption = False,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print Markdown tables.")] = False,
) -> None:
    """Run the source papers' experiments, and give each published claim a verdict.

    Each run is stored in --out as it finishes, and the same command does only what is missing.
    """
    from ..experiments.reproducing import reproduce, study

    folder = out or fresh_folder("papers")
    with grids.resumable(folder) as progress:
        result = reproduce(
            studies or STUDIES,
            seeds=seeds,
            out=folder,
            workers=workers,
            cluster=cluster,
            force=force,
            report=not no_report,
            progress=progress,
        )
    grids.say_reused(result.reused, folder)
    warn(f"{name}, {text}" for name in result.sweeps for text in result.warnings(name))
    grids.say_failures(result.failed)
    if as_json:
        show_json(result.claims.to_dict("records"))
    else:
        for name in result.claims["study"].unique():
            show(f"### {study(name).title}\n" if markdown else study(name).title)
            (_show_markdown if markdown else _show_claims)(result.overview(name))
            show()
    grids.name_results(folder, not no_report, say if as_json or markdown else show)
    if len(result.failed):
        raise typer.Exit(grids.RUN_FAILED)


def _show_markdown(table: "pd.DataFrame") -> None:
    show(f"| {' | '.join(table.columns)} |")
    show("|---" * len(table.columns) + "|")
    for row in table.to_numpy().tolist():
        show(f"| {' | '.join(row)} |")


def _show_claims(table: "pd.DataFrame") -> None:
    for claim, published, ours, test, judged in table.to_numpy().tolist():
        verdict, _, reason = judged.partition(": ")
        figures = [f"published {published}", f"ours {ours}", f"holds if {test}", reason]
        detail = "; ".join(text for text in figures if text and not text.endswith("–"))
        lines = [line for text in (claim, detail) for line in textwrap.wrap(text, 80)]
        show(f"  {verdict:18}" + f"\n{'':20}".join(lines))
