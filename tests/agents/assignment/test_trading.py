import itertools

import numpy as np
import pytest
from metergame.agents.assignment.feasibility import NoAssignmentError
from metergame.agents.meter import Meter
from metergame.runs import MeterGame, run

PRICE = {"00:00": 0.1, "07:00": 0.3}


def crowded(seed, objective):
    """Four heaters that each take most of a supplier's power, and their optimum by brute force."""
    rng = np.random.default_rng(seed)
    price, kw = rng.uniform(0.05, 0.4, (2, 3)), rng.uniform(1, 2, 4)
    max_kw, daily_kwh = rng.uniform(2, 2.6, 2), rng.uniform(2, 4)
    offers = [
        {"name": str(i), "price": [*price[i], *[0.3] * 21], "max_kw": max_kw[i].item()}
        for i in (0, 1)
    ]
    offers[0]["daily_kwh"] = daily_kwh
    heater = {"name": "heater", "kind": "shiftable", "hours": 1, "windows": ["00:00-03:00"]}
    homes = [{"name": str(x), "appliances": [heater | {"power_kw": x}]} for x in kw.tolist()]
    best = np.inf
    for picks in itertools.product(itertools.product(range(2), range(3)), repeat=4):
        (seller, slot), sold = np.transpose(picks), np.zeros((2, 3))
        np.add.at(sold, (seller, slot), kw)
        if (sold <= max_kw[:, None]).all() and sold[0].sum() <= daily_kwh:
            bills = kw * price[seller, slot]
            best = min(best, bills.sum() if objective == "total" else bills.max())
    return {"suppliers": offers, "homes": homes, "assignment": {"objective": objective}}, best


@pytest.mark.parametrize("objective", ["total", "min-max"])
def test_trades_come_within_a_thousandth_of_the_optimum_that_multipliers_miss(objective):
    scenarios, best = zip(*(crowded(seed, objective) for seed in range(3)), strict=True)
    traded = [run(scenario) for scenario in scenarios]
    untraded = [run(scenario, {"assignment.trades": 0}) for scenario in scenarios]
    assert [result.summary["objective"] for result in traded] == pytest.approx(best, rel=1e-3)
    assert sum(result.summary["objective"] for result in untraded) > 1.01 * sum(best)
    for result in traded:
        assert (result.sales["planned_kw"] <= result.sales["max_kw"]).all()
        assert result.suppliers["planned_kwh"][0] <= result.suppliers["daily_kwh"][0]
        last = result.rounds.iloc[-1]
        assert (last["cost"], last["par"]) == pytest.approx(
            (result.summary["cost"], result.summary["par"])
        )


def test_trades_mend_plans_that_fit_no_assignment():
    scenario, best = crowded(0, "total")
    summary = run(scenario, {"game.max_rounds": 1, "game.order": "simultaneous"}).summary
    assert (summary["status"], summary["objective"]) == ("max_rounds", pytest.approx(best))


def test_no_trade_moves_a_home_whose_meter_will_not():
    class Stubborn(Meter):
        def plan(self, home, signal, turn):
            return super().plan(home, signal, turn) if self.index else turn.schedule

    loads = run(crowded(1, "total")[0], meter=Stubborn).loads[:24]
    assert loads["planned_kw"].tolist() == loads["unscheduled_kw"].tolist()


@pytest.mark.parametrize("limits", [{}, {"max_kw": 5000, "daily_kwh": 1e5}])
def test_limits_that_do_not_bind_leave_the_cheapest_tariffs_optimum(limits):
    homes = {"population": {"homes": 400}}
    offers = [{"name": "cheap", "price": PRICE, **limits}, {"name": "dear", "price": 0.4}]
    billed = run(homes | {"tariff": {"price": PRICE}, "billing": {"rule": "tariff"}}).summary
    supplied = run(homes | {"suppliers": offers}).summary
    assert supplied["objective"] == pytest.approx(billed["objective"])
    assert (supplied["status"], supplied["rounds"]) == ("equilibrium", 2)


def short_on_the_second_day(appliances):
    """The first day has 23 hours."""
    return {
        "suppliers": [{"name": "one", "price": 0.1, "daily_kwh": 23.5 + len(appliances)}],
        "homes": [{"name": "ash", "base_kw": 1, "appliances": appliances}],
        "time": {"days": 2, "date": "2024-03-31", "timezone": "Europe/Berlin"},
    }


@pytest.mark.parametrize(
    "appliances", [[], [{"name": "kettle", "kind": "shiftable", "power_kw": 1, "hours": 1}]]
)
def test_a_later_days_shortage_is_refused_before_any_day_is_played(appliances):
    with pytest.raises(NoAssignmentError, match=r"on day 1: the limits are 0\.5 kWh short"):
        MeterGame(short_on_the_second_day(appliances))


@pytest.mark.parametrize("more", ["", 'behaviours = [{ kind = "opted-out", share = 1.0 }]'])
def test_a_later_days_shortage_is_status_2_with_nothing_written(cli, tmp_path, more):
    folder = tmp_path / "short"
    folder.mkdir()
    (folder / "short.toml").write_text(
        'suppliers = [{ name = "one", price = 0.1, daily_kwh = 23.5 }]\n'
        'homes = [{ name = "ash", base_kw = 1 }]\n'
        f'time = {{ days = 2, date = 2024-03-31, timezone = "Europe/Berlin" }}\n{more}'
    )
    status, out, err = cli("run", folder / "short.toml", "--out", folder / "out")
    assert (status, out) == (2, "")
    assert "on day 1" in err
    assert [path.name for path in folder.iterdir()] == ["short.toml"]
