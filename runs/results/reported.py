"""Results that are no game's, and bring their own report."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path

import tomli_w

from .export import export
from .folders import whole_folder
from .result import Result
from .store import REPORT, SCENARIO, SUMMARY
from .tables import as_json, write_table


class Reported(Result, ABC):
    @abstractmethod
    def report_html(self) -> str:
        """The page that `save` writes."""

    def save(self, folder: str | Path, *, force: bool = False, report: bool = True) -> Path:
        with whole_folder(folder, force=force) as new:
            for name in self.table_names:
                write_table(self.arrow(name), new / f"{name}.parquet")
            (new / SCENARIO).write_text(tomli_w.dumps(self.scenario), "utf-8")
            (new / SUMMARY).write_text(as_json(self.summary) + "\n", "utf-8")
            if report:
                (new / REPORT).write_text(self.report_html(), "utf-8")
        return Path(folder).expanduser()

    def export(
        self,
        path: str | Path,
        to: str | None = None,
        *,
        tables: Iterable[str] = (),
        force: bool = False,
    ) -> Path:
        """Write the tables as a workbook (xlsx) or a folder (csv)."""
        return export(self._tables, path, to, tables=tables, force=force)
