"""Reading a year of half-hourly meter readings, beside a plain `pandas.read_csv`."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from ...environment.readers import Meters
from ...environment.scenario.files import FileSource
from ...environment.types import Floats
from .measure import Row, least_seconds, python_process

_TIMES = pd.date_range("2023-01-01", periods=365 * 48, freq="30min")
_READ = (
    "import sys, pandas; from metergame.environment.readers import open_meters;"
    "from metergame.environment.scenario.files import FileSource;"
    "open_meters(FileSource(file=sys.argv[1]))"
)


def _long(kwh: Floats) -> pa.Table:
    homes = pa.array([f"MAC{home:06d}" for home in range(len(kwh))])
    home, time = np.divmod(np.arange(kwh.size), len(_TIMES))
    stamps = pa.array(_TIMES.strftime("%Y-%m-%d %H:%M:%S"))
    return pa.table({"home": homes.take(home), "time": stamps.take(time), "kwh": kwh.ravel()})


def _wide(kwh: Floats) -> pa.Table:
    homes = {f"home-{home} (kWh)": values for home, values in enumerate(kwh)}
    return pa.table({"time": pa.array(_TIMES.strftime("%Y-%m-%d %H:%M:%S")), **homes})


def _daily(kwh: Floats) -> pa.Table:
    home, day = np.divmod(np.arange(len(kwh) * 365), 365)
    dates = pa.array(_TIMES[::48].strftime("%Y-%m-%d")).take(day)
    slots = dict(zip(_TIMES[:48].strftime("%H:%M kWh"), kwh.reshape(-1, 48).T, strict=True))
    return pa.table({"home": home, "time": dates, **slots})


def _write(folder: str, shape: Callable[[Floats], pa.Table], homes: int) -> Path:
    kwh = np.random.default_rng(homes).gamma(1.5, 0.2, (homes, len(_TIMES))).round(3)
    path = Path(folder, f"{homes}.csv")
    csv.write_csv(shape(kwh), path, csv.WriteOptions(quoting_style="none"))
    return path


def _seconds(path: Path) -> float:
    return least_seconds(lambda: Meters(FileSource(file=str(path))), 2)


def measure(quick: bool) -> list[Row]:
    homes, rows = 50 if quick else 300, []
    shapes = {"a wide table": _wide, "a row a day": _daily, "a long table": _long}
    with tempfile.TemporaryDirectory() as folder:
        for name, shape in shapes.items():
            path = _write(folder, shape, homes)
            ours = _seconds(path)
            theirs = least_seconds(lambda: pd.read_csv(path, parse_dates=["time"]), 2)  # noqa: B023
            rows.append(
                Row(
                    f"A year for {homes} homes as {name}: time over pandas.read_csv",
                    ours / theirs,
                    at_most=None if quick else 3,
                    detail=f"{ours:.2f} s and {theirs:.2f} s for {path.stat().st_size / 1e6:.0f} MB",
                )
            )
        tenth, tiny = _write(folder, _long, homes // 10), Path(folder, "tiny.csv")
        tiny.write_text("time,kwh\n2023-01-01 00:00,1\n2023-01-01 00:30,1\n")
        fewer = _seconds(tenth)
        base, small, large = (python_process(["-c", _READ, str(p)])[1] for p in (tiny, tenth, path))
    memory = f"{(large - base) / 1e6:.0f} MB and {(small - base) / 1e6:.0f} MB above the imports"
    return [
        *rows,
        Row(
            "Ten times the rows: time",
            ours / fewer,
            at_most=13,
            detail=f"{ours:.2f} s and {fewer:.2f} s",
        ),
        Row(
            "Ten times the rows: peak memory",
            (large - base) / max(small - base, 1),
            at_most=13,
            detail=memory,
        ),
    ]
