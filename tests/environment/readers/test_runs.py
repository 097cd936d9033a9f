"""Each kind of real file drives a run, and its values reach the results."""

import datetime as dt

import numpy as np
import pytest
from metergame.runs import run
from pytest import approx

SUPPLY = {"quadratic": 0.01, "linear": 0.1}


def by_home(result, column="planned_kw"):
    return result.loads.groupby("home", observed=True, sort=False)[column].sum()


def test_ausgrid_homes_play_under_nyiso_prices_on_a_25_hour_day(data):
    readings = {"file": next(data.glob("meters/ausgrid_2012*")), "date": dt.date(2012, 7, 1)}
    prices = {"file": data / "prices/nyiso", "column": "N.Y.C."}
    result = run(
        {
            "time": {"date": dt.date(2017, 11, 5), "timezone": "America/New_York"},
            "supply": {"quadratic": 0.001, "linear": prices},
            "population": {"homes": 6, "meters": readings},
        }
    )
    assert (result.summary["status"], len(result.loads)) == ("equilibrium", 6 * 25)
    assert "2 households for 6 homes" in str(result.summary["warnings"])


@pytest.mark.parametrize(
    ("name", "date", "kwh"),
    [
        ("ausgrid_2012*", "2012-07-01", 14.496 + 8.3),
        ("UKPN*", "2013-01-15", 9.116),
        ("green*", "2019-10-03", 12.61),
        ("nem12_month*", "2023-03-02", 9.46),
        ("enedis*", "2024-01-15", 51.866),
        ("citylearn*", "2025-08-01", 38.586),
    ],
)
def test_readings_become_a_homes_load(data, name, date, kwh):
    meters = {"file": next(data.glob(f"meters/{name}"))}
    population = {"template": "none", "meters": meters}
    result = run({"time": {"date": date}, "supply": SUPPLY, "population": population})
    assert by_home(result).iloc[0] == approx(kwh, abs=6e-4)


@pytest.mark.parametrize(
    ("name", "date", "mean"),
    [
        ("prices/entsoe_gui*", "2025-10-15", 0.0867125),
        ("prices/aemo*", "2024-10-15", 0.0088935),
        ("tariffs/*SCE*", "2024-07-15", (5 * 0.15186 + 19 * 0.11343) / 24),
    ],
)
def test_prices_bill_a_flat_load_at_their_mean(data, name, date, mean):
    result = run(
        {
            "time": {"date": date},
            "tariff": {"price": {"file": next(data.glob(name))}},
            "billing": {"rule": "tariff"},
            "homes": [{"name": "flat", "base_kw": 1}],
        }
    )
    assert result.bills.total.sum() / 24 == approx(mean, abs=1e-7)


def test_pv_a_trace_and_charging_records_become_a_homes_power(data):
    def file(name):
        return {"file": next(data.glob(name))}

    car = {"name": "car", "kind": "adjustable", "max_kw": 7, "charging": file("ev/norway*")}
    washer = {"name": "washer", "kind": "shiftable", "trace": file("appliances/*washingm*")}
    homes = [
        {"name": "roof", "base_kw": file("weather/pvwatts*") | {"column": "AC System Output"}},
        {"name": "laundry", "appliances": [washer]},
        {"name": "driver", "appliances": [car]},
    ]
    kwh = by_home(run({"time": {"date": "2024-06-21"}, "supply": SUPPLY, "homes": homes}))
    assert (kwh["roof"], kwh["laundry"]) == approx((17.268, 0.705), abs=1e-3)
    rows = file("ev/norway*")["file"].read_text().splitlines()[1:]
    recorded = np.array([row.split(";")[9].replace(",", ".") for row in rows], float)
    assert np.isclose(recorded, kwh["driver"]).any()
