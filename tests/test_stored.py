"""What a release has stored opens, whole, in every later one. Never edit `tests/stored`."""

import json
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from metergame.environment.scenario.root import FORMAT
from metergame.runs import load, run
from metergame.runs.running import prepare

STORED = Path(__file__).parent / "stored"


def test_every_format_has_been_kept():
    kept = {path.name for path in STORED.iterdir()}
    assert kept == {f"format-{number}" for number in range(1, FORMAT + 1)}


@pytest.mark.parametrize("path", sorted(STORED.glob("*/scenarios/*.toml")), ids=lambda p: p.stem)
def test_a_stored_scenario_loads(path):
    assert prepare(path).name == path.stem


@pytest.mark.parametrize("folder", sorted(STORED.glob("*/result")), ids=lambda p: p.parent.name)
def test_a_stored_result_opens_whole_and_its_scenario_plays_again(folder, tmp_path):
    result, summary = load(folder), json.loads((folder / "summary.json").read_text("utf-8"))
    assert {key: result.summary[key] for key in summary if key != "format"} == {
        key: value for key, value in summary.items() if key != "format"
    }
    for file in folder.glob("*.parquet"):
        stored = pq.read_table(file)
        assert result.arrow(file.stem).select(stored.column_names).to_pylist() == stored.to_pylist()
    assert (result.save(tmp_path / "again") / "report.html").stat().st_size > 10_000
    again = run(folder / "scenario.toml").summary
    assert again["unscheduled_cost"] == pytest.approx(summary["unscheduled_cost"])
    assert again["cost"] == pytest.approx(summary["cost"], rel=0.01)
