"""Saving a result as a folder, and reading it back."""

import json
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
import tomli_w

from ...environment.errors import InputError, Problems, shown
from .folders import check_folder, owned_files, whole_folder
from .result import FORMAT, Result
from .tables import as_json, write_table

SUMMARY, SCENARIO, REPORT = "summary.json", "scenario.toml", "report.html"

# What every result of format 1 holds. Later additions must stay optional.
_SUMMARY_KEYS = ("status", "homes", "rounds", "cost", "unscheduled_cost", "metered_cost")
_COLUMNS = {
    "rounds": ("day", "round", "cost", "par", "changes"),
    "bills": ("day", "home", "planned", "penalty", "total"),
}
_USUAL_TABLES = (*_COLUMNS, "loads", "schedules", "totals", "turns", "days", "usage")
_RESTORE = "restore it from a copy, or run the scenario again"


def check_destination(folder: str | Path, *, force: bool = False) -> None:
    """Refuse, before a long run, a folder that its result could not be saved in."""
    tables = (f"{name}.parquet" for name in _USUAL_TABLES)
    check_folder(folder, force=force, names=(SUMMARY, SCENARIO, REPORT, *tables))


def save(result: Result, folder: str | Path, *, force: bool = False, report: bool = True) -> Path:
    with whole_folder(folder, force=force) as new:
        for name in result.table_names:
            write_table(result.arrow(name), new / f"{name}.parquet")
        (new / SCENARIO).write_text(tomli_w.dumps(result.scenario), "utf-8")
        (new / SUMMARY).write_text(as_json(result.summary) + "\n", "utf-8")
        if report:
            from ..report import report_html

            (new / REPORT).write_text(report_html(result), "utf-8")
    return Path(folder).expanduser()


def load(folder: str | Path) -> Result:
    """Read back a result that `Result.save` or `metergame run` wrote."""
    folder = _existing(folder)
    if not (folder / SUMMARY).exists() and SUMMARY not in (owned_files(folder) or ()):
        if (folder / "runs.parquet").exists():
            raise InputError(f"{folder} holds a sweep, not one run; read runs.parquet with pandas")
        raise InputError(f"{folder} has no {SUMMARY}; name a folder that `metergame run` wrote")
    problems = Problems()
    summary = _read(folder / SUMMARY, _read_summary, problems)
    if summary is not None:
        _check_format(folder / SUMMARY, summary.get("format"))
        if missing := [key for key in _SUMMARY_KEYS if key not in summary]:
            problems.append(f"{folder / SUMMARY} lacks {', '.join(missing)}; {_RESTORE}")
    scenario = _read(folder / SCENARIO, lambda p: tomllib.loads(p.read_text("utf-8-sig")), problems)
    tables = _read_tables(folder, tuple(_COLUMNS), problems)
    for name in _COLUMNS.keys() & tables.keys():
        if missing := [key for key in _COLUMNS[name] if key not in tables[name].column_names]:
            problems.append(f"{folder / name}.parquet lacks {', '.join(missing)}; {_RESTORE}")
    problems.raise_any()
    return Result(summary, scenario, tables)


def holds_run(folder: str | Path) -> bool:
    """Whether a folder holds one run, be it damaged, and not the output of another command."""
    folder = _existing(folder)
    files = {*(owned_files(folder) or ()), *(path.name for path in folder.iterdir())}
    return "rounds.parquet" in files and "runs.parquet" not in files


def load_tables(folder: str | Path) -> dict[str, pa.Table]:
    """The tables of any folder that metergame wrote, such as a sweep's or an audit's."""
    folder, problems = _existing(folder), Problems()
    tables = _read_tables(folder, (), problems)
    problems.raise_any()
    if not tables:
        raise InputError(f"{folder} holds no tables; name a folder that metergame wrote")
    return tables


def _existing(folder: str | Path) -> Path:
    folder = Path(folder).expanduser()
    try:
        next(folder.iterdir(), None)
    except NotADirectoryError:
        raise InputError(f"{folder} is a file; name the folder of results") from None
    except OSError as error:
        raise InputError(
            f"cannot read {folder}: {error.strerror}; name a folder of results"
        ) from error
    return folder


def _check_format(path: Path, found: object) -> None:
    if type(found) is not int or found < 1:
        raise InputError(f"{path}: format = {shown(found)} is not a result's format; {_RESTORE}")
    if found > FORMAT:
        raise InputError(
            f"{path}: format = {found} is newer than this version reads ({FORMAT}); "
            "upgrade metergame"
        )


def _read_summary(path: Path) -> dict[str, Any]:
    summary = json.loads(path.read_text("utf-8-sig"))
    if not isinstance(summary, dict):
        raise ValueError("it holds no JSON object")
    return summary


def _read_table(path: Path) -> pa.Table:
    with path.open("rb") as file:
        return pq.ParquetFile(file).read()


def _read_tables(folder: Path, needed: tuple[str, ...], problems: Problems) -> dict[str, pa.Table]:
    files = owned_files(folder) or sorted(path.name for path in folder.glob("[!.]*.parquet"))
    names = [file.removesuffix(".parquet") for file in files if file.endswith(".parquet")]
    tables = {
        name: _read(folder / f"{name}.parquet", _read_table, problems)
        for name in dict.fromkeys([*names, *needed])
    }
    return {name: table for name, table in tables.items() if table is not None}


def _read(path: Path, reader: Callable[[Path], Any], problems: Problems) -> Any:
    try:
        return reader(path)
    except FileNotFoundError:
        problems.append(f"{path} is missing; {_RESTORE}")
    except (OSError, ValueError, pa.ArrowException) as error:
        reason = " ".join(str(error).split())[:120]
        problems.append(f"{path} is damaged or unreadable ({reason}); {_RESTORE}")
    return None
