"""The worked cases, and ordinary inputs that trip similar programs."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest
from metergame.environment import InputError
from metergame.runs import load, run


def one_appliance(appliance, linear=0.1, quadratic=0.0, **more):
    home = {"name": "ash", "appliances": [{"name": "washer", **appliance}]}
    return {"homes": [home], "supply": {"linear": linear, "quadratic": quadratic}, **more}


def planned(scenario):
    loads = run(scenario).loads
    return {slot: kw for slot, kw in zip(loads.slot, loads.planned_kw, strict=True) if kw}


def refusal(scenario, overrides=None):
    with pytest.raises(InputError) as caught:
        run(scenario, overrides)
    return str(caught.value)


def shiftable(hours, *windows):
    return {"kind": "shiftable", "power_kw": 2, "hours": hours, "windows": list(windows)}


def test_three_homes_under_the_daily_rule(cases):
    result = run(cases / "three-homes.toml")
    assert result.summary["cost"] == pytest.approx(56.84375, abs=1e-9)
    assert list(result.bills.total) == pytest.approx([17.4904, 17.4904, 21.8630], abs=5e-5)


@pytest.mark.parametrize(("name", "within"), [("street-5", 0.01), ("street-30", 0.0002)])
@pytest.mark.parametrize("seed", range(1, 11))
def test_streets_end_near_the_solvers_optimum(cases, name, within, seed):
    answer = json.loads((cases / "answers.json").read_text())[name]
    summary = run(cases / f"{name}.toml", {"seed": seed}).summary
    assert summary["status"] == "equilibrium"
    assert summary["lower_bound"] <= answer["best"]
    assert answer["bound"] <= summary["cost"] <= answer["best"] * (1 + within)


def test_a_run_may_pass_midnight():
    prices = {"02:00": 0.3, "23:00": 0.1}
    assert planned(one_appliance(shiftable(3, "22:00-06:00"), prices)) == {23: 2, 0: 2, 1: 2}


def test_a_run_stays_inside_one_window():
    scenario = one_appliance(shiftable(3, "07:00-09:00", "17:00-20:00"), {"00:00": 0, "12:00": 1})
    assert planned(scenario) == {17: 2, 18: 2, 19: 2}


def test_a_run_longer_than_its_window_is_refused():
    message = refusal(one_appliance(shiftable(2, "10:00-11:00")))
    assert all(word in message for word in ("ash", "washer", "2 h", "1 h"))


@pytest.mark.parametrize(("energy", "least", "possible"), [(40, 0, "30 kWh"), (1, 0.2, "2 kWh")])
def test_impossible_energy_is_refused_with_what_is_possible(energy, least, possible):
    car = {"kind": "adjustable", "energy_kwh": energy, "min_kw": least, "max_kw": 3}
    assert possible in refusal(one_appliance({**car, "windows": ["20:00-06:00"]}))


@pytest.mark.parametrize("kind", ["shiftable", "interruptible", "fixed"])
def test_a_part_slot_keeps_its_energy(kind):
    appliance = {**shiftable(1.5, "10:00-12:00"), "kind": kind}
    assert planned(one_appliance(appliance, {"10:00": 0.1, "11:00": 0.2})) == {10: 2, 11: 1}


def test_only_whole_slots_of_a_window_are_used():
    assert planned(one_appliance(shiftable(2, "09:30-12:15"))) == {10: 2, 11: 2}
    assert "shorter" in refusal(one_appliance(shiftable(2.5, "09:30-12:15")))


@pytest.mark.parametrize(("date", "slots"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_values_follow_the_clock_when_it_changes(tmp_path, date, slots):
    time = {"date": dt.date.fromisoformat(date), "timezone": "Europe/Berlin"}
    scenario = one_appliance(shiftable(1, "00:00-24:00"), {"08:00": 0.1, "09:00": 0.5}, time=time)
    run(scenario).save(tmp_path / "out", report=False)
    loads = load(tmp_path / "out").loads
    assert len(loads) == slots
    (start,) = loads.start[loads.planned_kw > 0]
    assert start == pd.Timestamp(f"{date} 08:00", tz="Europe/Berlin")


def test_negative_prices_draw_exactly_the_energy():
    car = {"kind": "adjustable", "energy_kwh": 4, "max_kw": 3}
    loads = planned(one_appliance(car, {"03:00": -0.2, "04:00": -0.1, "06:00": 0.1}))
    assert loads.keys() <= {3, 4, 5}
    assert (loads[3], sum(loads.values())) == pytest.approx((3, 4))


def test_prices_are_averaged_over_a_slot_or_held_through_it():
    home = {"homes": [{"name": "a", "base_kw": {"00:00": 1, "01:00": 0}}]}
    quarters = {"00:00": 0.1, "00:15": 0.2, "00:30": 0.3, "00:45": 0.8}
    assert run({**home, "supply": {"linear": quarters}}).summary["cost"] == pytest.approx(0.35)
    hourly = {**home, "supply": {"linear": [0.4] + [9] * 23}, "time": {"slot_minutes": 15}}
    assert run(hourly).summary["cost"] == pytest.approx(0.4)


def test_fixed_loads_cost_the_same_at_any_slot_length(cases):
    hourly, quarterly = (
        run(cases / "violations.toml", {"time.slot_minutes": minutes}) for minutes in (60, 15)
    )
    assert quarterly.summary["cost"] == pytest.approx(hourly.summary["cost"])
    for column in ("metered_kwh", "total"):
        assert list(quarterly.bills[column]) == pytest.approx(list(hourly.bills[column]))


@pytest.mark.parametrize("homes", [[{"base_kw": 1}], [{}], [{}, {"base_kw": 1}]])
def test_bare_homes_run_without_nan(tmp_path, homes):
    named = [{"name": str(number), **home} for number, home in enumerate(homes)]
    result = run({"homes": named, "supply": {"quadratic": 0.1}})
    assert result.summary["status"] == "equilibrium"
    assert np.isfinite(result.bills[["planned", "penalty", "total"]].to_numpy()).all()
    assert "NaN" not in (result.save(tmp_path / "out") / "summary.json").read_text()


def test_a_mistyped_key_gets_a_suggestion(cli):
    status, _, err = cli("run", "--set", "time.slot_minuts=30")
    assert status == 2
    assert "slot_minutes" in err


def test_all_faults_are_named_at_once(cli, tmp_path):
    (tmp_path / "bad.toml").write_text(
        '[supply]\nlinear = nan\n[[homes]]\nname = "twin"\n[[homes]]\nname = "twin"\n'
        '[[homes.appliances]]\nname = "pump"\nkind = "interruptible"\npower_kw = -2\nhours = 1\n'
    )
    status, _, err = cli("run", "bad.toml", "--out", "out")
    assert status == 2
    assert all(word in err for word in ("'twin'", "nan", "-2", "power_kw"))
    assert [path.name for path in tmp_path.iterdir()] == ["bad.toml"]


def test_ten_seeds_give_ten_repeatable_runs():
    def loads(seed):
        return run("street", {"seed": seed, "population.homes": 4}).loads.metered_kw.to_numpy()

    runs = [loads(seed).tobytes() for seed in range(10)]
    assert len(set(runs)) == 10
    assert runs == [loads(seed).tobytes() for seed in range(10)]


def test_more_days_leave_the_first_ones_alone():
    short, long = (run("street", {"time.days": days, "population.homes": 6}) for days in (3, 30))
    for name in ("loads", "bills", "rounds", "schedules"):
        table = long.table(name)
        pd.testing.assert_frame_equal(table[table.day < 3], short.table(name))


def test_the_street_runs_on_ausgrid_readings_and_nyiso_prices(data):
    meters = data / "meters" / "ausgrid_2012-2013_customers1-2_week1.csv"
    prices = min((data / "prices").rglob("*damlbmp*"))
    result = run(
        "street",
        {
            "population.meters": {"file": str(meters)},
            "supply.linear": {"file": str(prices), "column": "N.Y.C."},
        },
    )
    assert result.summary["status"] == "equilibrium"
    assert 0 <= result.summary["gap"] < 1e-3
    assert result.summary["inputs"].keys() == {str(meters.resolve()), str(prices.resolve())}
