"""What a sweep returns."""

import json
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import pyarrow as pa

from ...environment.errors import InputError, suggestion
from ...environment.types import Bools
from ..results.folders import whole_folder
from ..results.store import REPORT
from ..results.tables import write_table
from ..results.wording import counted
from .grid import describe, label_text
from .measures import heading, scale_of, with_interval
from .playing import FAILED
from .statistics import means_by

_NO_MEASURES = ("seed", "format")


class Sweep:
    """The runs of a grid. `keys` are the varied ones, and `reused` runs were stored already."""

    usual_measures: ClassVar[tuple[str, ...]] = ("cost", "par", "gap", "rounds", "game_seconds")

    def __init__(
        self,
        tables: Mapping[str, pa.Table],
        keys: Sequence[str],
        *,
        measures: Iterable[str] = (),
        reused: int = 0,
        notes: Iterable[str] = (),
    ) -> None:
        self._tables = dict(tables)
        self._asked = [measures] if isinstance(measures, str) else list(measures)
        self._notes = list(notes)
        self.keys = list(keys)
        self.reused = reused
        self.runs = self.table("runs")

    def table(self, name: str) -> pd.DataFrame:
        """`runs`, or a table that was kept of each run."""
        if name not in self._tables:
            raise KeyError(f"no table {name!r} was kept; {suggestion(name, self._tables)}")
        frame: pd.DataFrame = self._tables[name].to_pandas()
        return frame

    @property
    def table_names(self) -> tuple[str, ...]:
        return tuple(self._tables)

    @property
    def failed(self) -> pd.DataFrame:
        """The keys, the seed and the error of each run that failed."""
        return self.runs.loc[self.runs["status"] == FAILED, [*self.keys, "seed", "error"]]

    @cached_property
    def measures(self) -> list[str]:
        """The columns of `runs` that hold a measured number."""
        numbers = self.runs.select_dtypes("number").dropna(axis="columns", how="all")
        return [name for name in numbers if name not in (*self.keys, *_NO_MEASURES)]  # type: ignore[misc]

    @property
    def shown_measures(self) -> list[str]:
        """The measures of the overview and the report: those asked for, else the usual ones."""
        asked = [name for name in self._asked if name in self.measures]
        return asked or [name for name in self.usual_measures if name in self.measures]

    @cached_property
    def means(self) -> pd.DataFrame:
        """For each variant and `measure`: `runs`, `mean`, and its 95% interval `low` to `high`."""
        return means_by(self.runs, self.keys, self.measures)

    def where(self, values: Mapping[str, Any]) -> "Sweep":
        """The part of the grid in which these keys have these values."""
        tables = {
            name: table.filter(self._matching(table.select(self.keys).to_pandas(), values))
            for name, table in self._tables.items()
        }
        keys = [key for key in self.keys if key not in values]
        return type(self)(tables, keys, measures=self._asked)

    def _matching(self, rows: pd.DataFrame, values: Mapping[str, Any]) -> Bools:
        matching = np.ones(len(rows), dtype=bool)
        for key, value in values.items():
            if key not in self.keys:
                raise InputError(f"{key} is not varied; {suggestion(key, self.keys)}")
            known = [label_text(label) for label in self.runs[key].unique()]
            if label_text(value) not in known:
                hint = suggestion(label_text(value), known)
                raise InputError(f"no variant has {describe({key: value})}; {hint}")
            matching &= (
                rows[key] == self.runs[key].unique()[known.index(label_text(value))]
            ).to_numpy()
        return matching

    def by_seed(self, measure: str) -> pd.Series:
        """A measure for each seed, as a mean over the variants; NaN where one of them lacks it."""
        if measure not in self.runs:
            self.check_measures(measure)
        values = self.runs[measure].astype(float)
        groups = values.groupby(self.runs["seed"])
        return groups.mean().where(groups.count() == groups.size())

    def differences(
        self, *measures: str, baseline: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """Like `means`, for each run less the baseline's run with the same seed.

        `baseline` has values for some keys, and the others are matched. Default: the first variant.
        """
        chosen = list(measures) or self.measures
        self.check_measures(*chosen)
        runs = self.runs
        fixed = {key: runs[key].iloc[0] for key in self.keys} if baseline is None else baseline
        base = runs[self._matching(runs, fixed)]
        on = [*(key for key in self.keys if key not in fixed), "seed"]
        others = runs.drop(base.index)
        paired = others[on].merge(base[[*on, *chosen]], on=on, how="left")
        apart = others[chosen] - paired[chosen].to_numpy(float)
        return means_by(pd.concat([others[self.keys], apart], axis=1), self.keys, chosen)

    @property
    def overview(self) -> pd.DataFrame:
        """A row of text for each variant, with `mean ± half the interval` for the main measures."""
        return self.as_text(self.means)

    def as_text(self, means: pd.DataFrame) -> pd.DataFrame:
        """A table like `means` in the form of the overview."""
        rows = means[self.keys].drop_duplicates() if self.keys else means.iloc[:1, :0]
        table = rows.map(label_text).reset_index(drop=True)
        for measure in self.shown_measures:
            numbers = means.loc[means["measure"] == measure, ["mean", "high"]] * scale_of(measure)
            cells = [with_interval(*pair) for pair in numbers.to_numpy(float)]
            table[heading(measure, self.currency)] = cells
        return table

    @property
    def name(self) -> str:
        return self._sole("name") or "sweep"

    @property
    def currency(self) -> str:
        return self._sole("currency")

    @property
    def size(self) -> str:
        """`6 variants × 10 seeds`."""
        variants = len(self.runs[self.keys].drop_duplicates()) if self.keys else 1
        return f"{counted(variants, 'variant')} × {counted(len(self.runs) // variants, 'seed')}"

    @property
    def cautions(self) -> list[str]:
        """What a reader of the means must know."""
        runs, found = self.runs, list(self._notes)
        flags = {
            "failed, and are left out of the means": runs["status"] == FAILED,
            "reached no equilibrium; see the column status": ~runs["status"].isin(
                [FAILED, "equilibrium"]
            ),
        }
        if "time_limited" in runs:
            text = "met a solver's time limit, and may not repeat; see the column time_limited"
            flags[text] = runs["time_limited"].eq(True)
        found += [f"{f.sum():,} of {len(runs):,} runs {t}" for t, f in flags.items() if f.any()]
        if self.measures:
            found += [
                f"no run has the measure {name!r}; {suggestion(name, self.measures)}"
                for name in self._asked
                if name not in self.measures
            ]
        return found

    @property
    def warnings(self) -> list[str]:
        """The cautions, and the first few things that the runs themselves warned of."""
        runs = self.runs
        lists = runs["warnings"].dropna().unique() if "warnings" in runs else []
        theirs = list(dict.fromkeys(text for listed in lists for text in json.loads(listed)))
        more = [f"the runs gave {len(theirs) - 5:,} more warnings; see the column warnings"]
        return self.cautions + theirs[:5] + more * (len(theirs) > 5)

    def save(self, folder: str | Path, *, force: bool = False, report: bool = True) -> Path:
        """Write the tables and the report, whole or not at all."""
        with whole_folder(folder, force=force) as new:
            for name, table in {**self._tables, "means": self.means}.items():
                write_table(table, new / f"{name}.parquet")
            if report:
                (new / REPORT).write_text(self.report_html(), "utf-8")
        return Path(folder).expanduser()

    def report_html(self) -> str:
        from ..report.experiments import sweep_html

        return sweep_html(self)

    def _sole(self, column: str) -> str:
        values = self.runs[column].dropna().unique() if column in self.runs else []
        return str(values[0]) if len(values) == 1 else ""

    def check_measures(self, *measures: str) -> None:
        for name in measures:
            if name not in self.measures:
                raise InputError(
                    f"no run has the measure {name!r}; {suggestion(name, self.measures)}"
                )

    def __repr__(self) -> str:
        head = f"<{type(self).__name__} of {self.name}: {self.size}>"
        return f"{head}\n{self.overview.to_string(index=False, max_rows=40)}"
