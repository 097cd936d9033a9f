import os
import sys
import time

import pytest

PLUGIN = '''
import os, signal, time
from pathlib import Path

import metergame.runs.running as running

usual = running.run


def run(scenario, *arguments, **options):
    """Runs go as usual, but for those that a scenario's currency asks to go wrong."""
    here, seed = Path(__file__).parent, scenario["seed"]
    with (here / "started").open("a") as file:
        print(os.getpid(), seed, file=file)
    if scenario["currency"] == "die" and seed == 2:
        os.kill(os.getpid(), signal.SIGKILL)
    while seed >= 4 and (here / "hold").exists():
        time.sleep(0.02)
    return usual(scenario, *arguments, **options)


running.run = run
'''


@pytest.fixture
def small(tmp_path):
    """A scenario file of a few generated homes, whose prices are in a file beside it."""
    folder = tmp_path / "inputs"
    folder.mkdir()
    rows = [f"2024-01-01 {hour:02}:00,{0.1 + hour % 7 / 100:.2f}" for hour in range(24)]
    (folder / "prices.csv").write_text("\n".join(["time,price (EUR/kWh)", *rows, ""]))
    (folder / "small.toml").write_text(
        '[population]\nhomes = 3\n[supply]\nquadratic = 0.01\nlinear = { file = "prices.csv" }\n'
    )
    return folder / "small.toml"


@pytest.fixture(scope="session")
def untimed():
    return lambda runs: runs.drop(columns=[c for c in runs if c.endswith("_seconds")])


class Mishaps:
    """Makes the runs of new processes log their start, and fail or wait on request."""

    def __init__(self, folder):
        self.folder = folder

    def started(self):
        """The process and the seed of each run so far."""
        log = self.folder / "started"
        lines = log.read_text().splitlines() if log.exists() else []
        return [tuple(map(int, line.split())) for line in lines]

    def wait_until(self, condition):
        deadline = time.monotonic() + 300
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    def held(self):
        """The processes that wait at a late seed."""
        return {process for process, seed in self.started() if seed >= 4}


@pytest.fixture
def mishaps(tmp_path, monkeypatch):
    folder = tmp_path / "mishaps"
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(PLUGIN)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(folder), *filter(None, sys.path)]))
    return Mishaps(folder)
