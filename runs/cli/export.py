"""`metergame export`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import ForceOption
from .progress import terminal_progress
from .terminal import show


def command(
    results: Annotated[Path, typer.Argument(metavar="RESULTS", help="A folder of results.")],
    to: Annotated[
        str | None,
        typer.Option(
            "--to",
            metavar="FORMAT",
            help="csv or xlsx for the tables; svg, pdf or png for the figures. By default, "
            "the ending of --out, else csv.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out",
            metavar="PATH",
            help="The workbook or folder to write. By default it lies beside RESULTS.",
        ),
    ] = None,
    tables: Annotated[
        list[str] | None,
        typer.Option("--table", metavar="NAME", help="Only this table. May be repeated."),
    ] = None,
    force: ForceOption = False,
) -> None:
    """Write a result's tables as CSV or Excel, or its figures as SVG, PDF or PNG.

    The tables of a sweep, a comparison, an audit or a bill can be exported too.
    """
    from ..results.export import chosen_format, export
    from ..results.store import holds_run, load, load_tables

    to = chosen_format(out, to)
    if out is None:
        named = results.resolve() if results.name in ("", "..") else results
        out = Path(f"{named}.xlsx" if to == "xlsx" else f"{named}-{to}")
    with terminal_progress() as progress:
        progress(f"Writing {out}", None)
        source = load(results) if holds_run(results) else load_tables(results)
        export(source, out, to, tables=tables or (), force=force)
    show(f"Wrote {out}")
