"""Running the papers' experiments, and judging their claims."""

import importlib
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ...environment.errors import Problems, shown, suggestion
from ..results.folders import whole_folder
from ..results.store import REPORT
from ..results.tables import write_table
from .batch import played
from .engine import Progress
from .grid import Seeds, describe, make_variants
from .journal import RUNS
from .outcome import Sweep
from .papers import STUDIES
from .papers.claims import Study, Sweeps
from .playing import FAILED
from .sweeping import tables_of

CLAIMS = "claims.parquet"


class Reproduction:
    """The verdicts on the papers' claims. `sweeps[study][experiment]` holds the evidence."""

    def __init__(self, sweeps: Mapping[str, Sweeps], reused: int = 0) -> None:
        self.sweeps = sweeps
        self.reused = reused

    @cached_property
    def claims(self) -> pd.DataFrame:
        """A row for each claim, with our `mean`, its interval `low` to `high`, and a `verdict`."""
        rows = []
        for name, sweeps in self.sweeps.items():
            if any(len(sweep.failed) for sweep in sweeps.values()):
                continue
            for claim in study(name).claims(sweeps):
                verdict, reason = claim.verdict()
                rows.append(
                    (
                        name,
                        claim.text,
                        claim.published,
                        claim.written,
                        *claim.ours,
                        claim.unit,
                        claim.test,
                        verdict,
                        reason,
                    )
                )
        columns = "study claim published ours runs mean low high unit test verdict reason"
        return pd.DataFrame(rows, columns=columns.split())

    def overview(self, name: str) -> pd.DataFrame:
        """One study's claims as text."""
        rows = [
            (
                row["claim"],
                row["published"],
                row["ours"],
                row["test"] or "–",
                ": ".join(filter(None, (row["verdict"], row["reason"]))),
            )
            for row in self.claims[self.claims["study"] == name].to_dict("records")
        ]
        return pd.DataFrame(rows, columns=["Claim", "Published", "Ours", "Holds if", "Verdict"])

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The runs of all experiments, with their `study`, `experiment` and `variant` in front."""
        pieces = []
        for name, sweeps in self.sweeps.items():
            for experiment, sweep in sweeps.items():
                labels = [
                    describe(dict(zip(sweep.keys, row, strict=True)))
                    for row in sweep.runs[sweep.keys].to_numpy(object)
                ]
                front = pd.DataFrame({"study": name, "experiment": experiment, "variant": labels})
                frame = pd.concat([front, sweep.runs.drop(columns=sweep.keys)], axis=1)
                pieces.append(pa.Table.from_pandas(frame, preserve_index=False))
        runs: pd.DataFrame = pa.concat_tables(pieces, promote_options="permissive").to_pandas()
        return runs

    @property
    def failed(self) -> pd.DataFrame:
        """The runs that failed. Their studies get no verdicts."""
        columns = ["study", "experiment", "variant", "seed", "error"]
        return self.runs.loc[self.runs["status"] == FAILED, columns]

    def warnings(self, name: str) -> list[str]:
        return [
            f"{experiment}: {warning}"
            for experiment, sweep in self.sweeps[name].items()
            for warning in sweep.cautions
        ]

    def save(self, folder: str | Path, *, force: bool = False, report: bool = True) -> Path:
        """Write the claims, the runs and the report, whole or not at all."""
        with whole_folder(folder, force=force) as new:
            write_table(self.claims, new / CLAIMS)
            write_table(self.runs, new / RUNS)
            if report:
                from ..report.papers import reproduction_html

                (new / REPORT).write_text(reproduction_html(self), "utf-8")
        return Path(folder).expanduser()


def study(name: str) -> Study:
    found: Study = importlib.import_module(f".papers.{name}", __package__).STUDY
    return found


def reproduce(
    studies: str | Iterable[str] = STUDIES,
    *,
    seeds: Seeds | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    cluster: Any = None,
    force: bool = False,
    report: bool = True,
    progress: Progress | None = None,
) -> Reproduction:
    """Run the experiments of one study or of several, by default with each one's own seeds."""
    names = list(dict.fromkeys([studies] if isinstance(studies, str) else studies)) or STUDIES
    Problems(
        f"study = {shown(name)}: not known; {suggestion(name, STUDIES)}"
        for name in names
        if name not in STUDIES
    ).raise_any()
    seeds = list(seeds) if isinstance(seeds, Iterator) else seeds
    plans = {
        (name, experiment): make_variants(
            grid.scenario,
            grid.vary,
            seeds=study(name).seeds if seeds is None else seeds,
            overrides=grid.overrides,
            cases=grid.cases,
            keep=grid.keep,
        )
        for name in names
        for experiment, grid in study(name).grids.items()
    }
    with played(
        [variant for variants in plans.values() for variant in variants],
        out=out,
        names=(CLAIMS, RUNS, REPORT),
        workers=workers,
        cluster=cluster,
        force=force,
        progress=progress,
    ) as batch:
        sweeps: dict[str, dict[str, Sweep]] = {name: {} for name in names}
        for (name, experiment), variants in plans.items():
            tables, notes = tables_of(batch, variants)
            sweeps[name][experiment] = Sweep(tables, list(variants[0].labels), notes=notes)
        result = Reproduction(sweeps, batch.reused)
        if out:
            result.save(out, force=True, report=report)
    return result
