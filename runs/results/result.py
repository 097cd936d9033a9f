"""What a run returns."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import pyarrow as pa

from ...environment.errors import suggestion

FORMAT = 1


class Result:
    """A run's summary, its resolved scenario and its tables.

    Each table is a pandas frame, as an attribute (`result.bills`) or by `table(name)`.
    """

    def __init__(
        self, summary: dict[str, Any], scenario: dict[str, Any], tables: Mapping[str, pa.Table]
    ) -> None:
        self.summary = summary
        self.scenario = scenario
        self._tables = dict(tables)
        self._frames: dict[str, pd.DataFrame] = {}

    @property
    def table_names(self) -> tuple[str, ...]:
        return tuple(self._tables)

    def table(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            raise KeyError(f"this result has no table {name!r}; {suggestion(name, self._tables)}")
        if name not in self._frames:
            self._frames[name] = self._tables[name].to_pandas()
        return self._frames[name]

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name.startswith("_") or name not in self._tables:
            raise AttributeError(name)
        return self.table(name)
