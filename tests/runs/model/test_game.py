import gc
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from metergame.agents import Meter
from metergame.environment import InputError
from metergame.runs import MeterGame, run
from metergame.runs.model import preparing


class SameMeter(Meter):
    """Plans as the stock meter does, but makes the model play agent by agent."""


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"game.order": "fixed", "time.days": 2, "time.slot_minutes": 30},
        {"game.order": "simultaneous", "game.share": 0.3},
        {"game.selfish": True, "population.homes": 600},
        {"billing.rule": "hourly", "caps.total_kw": 48},
    ],
)
def test_compiled_and_agent_by_agent_rounds_are_identical(overrides):
    compiled, stepped = run("street", overrides), run("street", overrides, meter=SameMeter)
    for name in ("schedules", "rounds", "turns", "days"):
        pd.testing.assert_frame_equal(compiled.table(name), stepped.table(name), check_exact=True)


def test_turns_and_steps_give_what_a_run_gives(street):
    model = MeterGame()
    for _ in range(7):
        model.turn()
    assert model.result().summary["status"] == "playing"
    while model.running:
        model.step()
    pd.testing.assert_frame_equal(model.result().loads, street.loads, check_exact=True)


def test_mesas_data_collector_sees_the_model_and_its_meters(street):
    model = MeterGame()
    collector = mesa.DataCollector(
        {"cost": "cost"}, agenttype_reporters={Meter: {"peak_kw": lambda m: m.load_kw.max()}}
    )
    while model.running:
        model.step()
        collector.collect(model)
    assert list(collector.get_model_vars_dataframe().cost) == pytest.approx(street.rounds.cost[1:])
    peaks = collector.get_agenttype_vars_dataframe(Meter).peak_kw
    assert peaks.iloc[-30:].sum() == pytest.approx(
        street.loads.groupby("home").planned_kw.max().sum()
    )
    assert len({agent.unique_id for agent in model.agents}) == 32


def test_a_subclassed_meter_decides_its_own_plan():
    class Stubborn(Meter):
        def plan(self, home, signal, turn):
            return turn.schedule if self.name == "home-0" else super().plan(home, signal, turn)

    loads = run("street", meter=Stubborn).loads
    assert set(loads.home[loads.planned_kw != loads.unscheduled_kw]) == set(loads.home) - {"home-0"}


def test_a_schedule_that_breaks_a_limit_is_never_announced():
    class Cheat:
        def schedule(self, home, signal, turn):
            return 0 * turn.schedule

    with pytest.raises(ValueError, match="break the limits of 'car'"):
        run("street", scheduler=Cheat)


@settings(max_examples=10)
@given(st.integers(0, 1000), st.integers(1, 12), st.sampled_from([15, 30, 60]))
def test_turns_lower_the_cost_and_keep_each_appliances_energy(seed, homes, minutes):
    result = run("street", {"seed": seed, "population.homes": homes, "time.slot_minutes": minutes})
    assert (np.diff(result.turns.objective) <= 1e-9).all()
    usage = result.usage.groupby("appliance")[["planned_kw", "unscheduled_kw"]].sum()
    assert list(usage.planned_kw) == pytest.approx(list(usage.unscheduled_kw))
    assert result.bills.total.sum() == pytest.approx(result.summary["metered_cost"])
    assert result.rounds.changes.iloc[-1] == 0


def test_the_gap_of_thirty_homes_is_under_a_thousandth():
    assert all(0 <= run("street", {"seed": seed}).summary["gap"] < 1e-3 for seed in range(1, 11))


def test_a_game_cut_short_says_so(cli):
    status, out, _ = cli("run", "--set", "game.max_rounds=1", "--json", "--no-report")
    assert status == 3
    assert '"status": "max_rounds"' in out


def test_selfish_homes_ride_free_when_waiting_costs():
    wait = {"population.template": {"base_kw": {"17:00": 2, "21:00": 0.2}, "appliances": [
        {"name": "dryer", "kind": "shiftable", "power_kw": 2, "hours": 1,
         "preferred_start": "19:00", "waiting_cost": 0.05},
    ]}}  # fmt: skip
    selfish, social = (run("street", {**wait, "game.selfish": flag}) for flag in (True, False))
    assert selfish.summary["waiting_hours"] == 0 < social.summary["waiting_hours"]


def test_the_stored_scenario_gives_the_same_tables(street, tmp_path):
    again = run(street.save(tmp_path / "out", report=False) / "scenario.toml")
    for name in street.table_names:
        pd.testing.assert_frame_equal(again.table(name), street.table(name), check_exact=True)


def test_a_finished_model_is_not_kept_alive():
    model = MeterGame("street", meter=SameMeter)
    model.step()
    alive = weakref.ref(model)
    del model
    gc.collect()
    assert alive() is None


def test_a_run_too_large_for_memory_is_refused_with_an_estimate(monkeypatch):
    monkeypatch.setattr(preparing, "memory_present", lambda: 8e9)
    with pytest.raises(InputError, match=r"need about [\d,.]+ GB.*has 8.0 GB"):
        run("street", {"population.homes": 10_000_000})
