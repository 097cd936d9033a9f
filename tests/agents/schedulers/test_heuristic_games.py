import json

import pytest
from metergame.environment.errors import InputError
from metergame.runs import run
from metergame.runs.running import prepare

HEURISTICS = ["mcts", "ga", "tlbo", "ede", "hybrid", "salp", "rainfall"]


@pytest.mark.parametrize("name", ["tabu", *HEURISTICS])
def test_five_homes_end_within_five_percent_of_the_best(name, cases):
    best = json.loads((cases / "answers.json").read_text())["street-5"]
    summary = run(cases / "street-5.toml", {"game.scheduler": name}).summary
    assert summary["status"] == "equilibrium"
    assert best["bound"] - 1e-7 <= summary["cost"] <= 1.05 * best["best"]


def test_a_bad_parameter_is_named_with_its_value():
    with pytest.raises(InputError, match=r"(?s)game\.ga\.populaton.*population") as caught:
        prepare("street", {"game.ga.populaton": 10, "game.ede.population": 3})
    assert "game.ede.population = 3" in str(caught.value)


@pytest.mark.parametrize("rule", ["daily", "hourly", "tariff", "individual", "coalition"])
def test_each_heuristic_plays_under_every_rule_and_keeps_the_caps(rule):
    specs = [
        {"name": "washer", "kind": "staged", "stages": [{"power_kw": 2, "hours": 1}] * 2},
        {"name": "pump", "kind": "interruptible", "power_kw": 1, "hours": 2},
        {"name": "car", "kind": "adjustable", "energy_kwh": 4, "max_kw": 2},
    ]
    scenario = {
        "population": {"homes": 3, "template": {"appliances": specs}},
        "supply": {"quadratic": 0.01, "linear": 0.1},
        "tariff": {"price": {"00:00": 0.3, "06:00": 0.2, "12:00": 0.1}},
        "billing": {"rule": rule},
        "caps": {"home_kw": 3, "total_kw": 4},
    }
    for name in HEURISTICS:
        result = run(scenario | {"game": {"scheduler": name, "evaluations": 500, "max_rounds": 3}})
        assert result.loads["planned_kw"].max() <= 3 + 1e-6, name
        assert result.summary["peak_kw"] <= 4 + 1e-6, name
        assert result.summary["cost"] < result.summary["unscheduled_cost"], name


@pytest.mark.parametrize("name", HEURISTICS)
def test_each_heuristic_moves_cheap_energy_through_a_battery(name):
    battery = {"capacity_kwh": 4, "level": 0.0, "charge_kw": 1, "discharge_kw": 3}
    battery |= {"charge_efficiency": 1.0, "discharge_efficiency": 1.0}
    scenario = {
        "homes": [{"name": "ash", "base_kw": 1.0, "battery": battery}],
        "tariff": {"price": {"00:00": 0.1, "12:00": 0.4}},
        "billing": {"rule": "tariff"},
        "game": {"scheduler": name, "max_rounds": 3},
    }
    summary = run(scenario).summary
    best_saving = 4 * (0.4 - 0.1)
    assert 0.9 * best_saving < 6.0 - summary["cost"] <= best_saving + 1e-6


def test_a_load_that_rule_dispatch_serves_in_part_keeps_its_energy_and_its_waiting():
    car = {"name": "car", "kind": "adjustable", "energy_kwh": 12, "max_kw": 3, "waiting_cost": 0.1}
    car |= {"windows": ["10:00-24:00"]}
    scenario = {
        "homes": [{"name": "ash", "appliances": [car], "pv": {"peak_kw": 2}}],
        "tariff": {"price": {"00:00": 0.4, "18:00": 0.1}},
        "billing": {"rule": "tariff"},
        "microgrid": {"dispatch": "rules"},
    }
    results = [
        run(scenario | {"game": {"scheduler": name, "normalise": True, "max_rounds": 3}})
        for name in ("exact", "hybrid")
    ]
    exact, hybrid = (result.summary for result in results)
    assert results[1].schedules.query("appliance == 'car'")["kw"].sum() == pytest.approx(12)
    assert exact["discomfort"] > 0
    assert exact["objective"] - 1e-6 <= hybrid["objective"] <= 1.05 * exact["objective"]
