"""Running a grid of settings and seeds."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from ...environment.errors import Problems, shown
from ...environment.scenario.loading import Source
from ..results.store import REPORT
from .batch import Batch, played
from .engine import Progress
from .grid import Seeds, Settings, Variant, make_variants
from .outcome import Sweep

_OWN_TABLES = ("runs", "means")


def sweep(
    scenario: Source = "street",
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    seeds: Seeds = 1,
    overrides: Settings | None = None,
    cases: Mapping[str, Settings] | None = None,
    measures: Iterable[str] = (),
    keep: Iterable[str] = (),
    out: str | Path | None = None,
    workers: int | None = None,
    cluster: Any = None,
    force: bool = False,
    report: bool = True,
    progress: Progress | None = None,
) -> Sweep:
    """Run every combination of the `cases` and of the values in `vary`, with each seed.

    With `out`, each run is stored as it finishes, and the same call does only what is missing.
    `workers=0` plays the runs in this process. `keep` names tables to keep of every run.
    """
    variants = make_variants(
        scenario, vary, seeds=seeds, overrides=overrides, cases=cases, keep=keep
    )
    with played(
        variants,
        out=out,
        names=file_names(variants),
        workers=workers,
        cluster=cluster,
        force=force,
        progress=progress,
    ) as batch:
        tables, notes = tables_of(batch, variants)
        keys = list(variants[0].labels)
        result = Sweep(tables, keys, measures=measures, reused=batch.reused, notes=notes)
        if out:
            result.save(out, force=True, report=report)
    return result


def file_names(variants: Sequence[Variant]) -> list[str]:
    """The files that the results of a grid will be."""
    keep = variants[0].keep
    Problems(
        f"keep = {shown(name)}: not a table of a run; name one like bills or totals"
        for name in keep
        if name in _OWN_TABLES or not re.fullmatch(r"\w+", name)
    ).raise_any()
    return [REPORT, *(f"{name}.parquet" for name in (*_OWN_TABLES, *keep))]


def tables_of(batch: Batch, variants: Sequence[Variant]) -> tuple[dict[str, pa.Table], list[str]]:
    """The runs and their kept tables, and a note for each of those that no run has."""
    tables = {"runs": batch.runs(variants)}
    tables |= {name: batch.kept(variants, name) for name in variants[0].keep}
    notes = [
        f"no run has the table {name!r} to keep; check its name and output.detail"
        for name, table in tables.items()
        if table is None
    ]
    return {name: table for name, table in tables.items() if table is not None}, notes
