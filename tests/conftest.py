import datetime as dt
import os
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    max_examples=40,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session", autouse=True)
def _compile_each_kernel_once(tmp_path_factory):
    """Parallel workers wait for a kernel that another is compiling, then find it in the cache."""
    if "PYTEST_XDIST_WORKER" not in os.environ:
        return
    from filelock import FileLock
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.dispatcher import Dispatcher

    shared, compile_alone = tmp_path_factory.getbasetemp().parent, Dispatcher.compile
    lock = cache(lambda name: FileLock(shared / f"{name}.lock"))

    def compile_in_turn(self, signature):
        if not self.py_func.__module__.startswith("metergame."):
            return compile_alone(self, signature)
        with global_compiler_lock, lock(f"{self.py_func.__module__}.{self.py_func.__name__}"):
            return compile_alone(self, signature)

    Dispatcher.compile = compile_in_turn


@pytest.fixture(scope="session")
def data():
    """The folder of real data files, which lies outside the project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data files are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def cases():
    """The folder of scenarios with independently computed answers."""
    return ROOT / "tests" / "cases"


class Ended(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs `metergame` with the given arguments, in this process and in an empty folder."""
    from metergame.runs.cli import main

    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Ended(status, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def street():
    """The result of the default preset. Tests must not change it."""
    from metergame.runs import run

    return run("street")


@pytest.fixture(scope="session")
def awkward():
    """A result whose names would be markup, formulas or mathematics if they were not escaped."""
    from metergame.runs import run

    names = ["<b>x</b>", "=1+1", "$a_1$", "[red]", "_a$^$", "#N/A", "007", 'Müller, "A"']
    appliance = {"kind": "shiftable", "power_kw": 2, "hours": 2, "preferred_start": "18:00"}
    return run(
        {
            "name": "</title><script>[red]",
            "currency": "$",
            "time": {"date": dt.date(2024, 10, 27), "timezone": "Europe/Berlin"},
            "supply": {"quadratic": 0.01, "linear": 0.1},
            "homes": [
                {"name": name, "base_kw": 0.3, "appliances": [{"name": name, **appliance}]}
                for name in names
            ],
            "violations": [{"home": "=1+1", "start": "18:00", "hours": 1, "kw": 2.0}],
        }
    )
