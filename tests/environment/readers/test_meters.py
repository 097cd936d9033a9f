import datetime as dt

import numpy as np
import pandas as pd
import pytest
from metergame.environment.clock import Day
from metergame.environment.errors import InputError
from metergame.environment.readers import open_meters, open_series
from pytest import approx


def table(header, values, first="2024-07-01"):
    times = pd.date_range(first, periods=len(values), freq="h")
    return [header, *(f"{t},{v}" for t, v in zip(times, values, strict=True))]


def ten_days(missing=()):
    """Household a uses 1 kW on day 1, 2 on day 2, and so on; b a tenth as much."""
    days = np.repeat(np.arange(1, 11), 24)
    return table("time,a kW,b kW", [f"{day},{'' if day in missing else day / 10}" for day in days])


def test_further_homes_take_other_days_of_the_same_households(source):
    meters = open_meters(source(ten_days()))
    used, made = meters.on(Day(index=2), 20, seed=1)
    assert made is None and np.ptp(used, axis=1).max() == 0
    assert list(used[:2, 0]) == [3, 0.3]
    assert sorted(used[::2, 0]) == list(range(1, 11))
    assert sorted(used[1::2, 0] * 10) == approx(range(1, 11))
    assert "2 households for 20 homes" in meters.notes[0]
    assert np.array_equal(used[:7], meters.on(Day(index=2), 7, seed=1)[0])
    assert not np.array_equal(used, meters.on(Day(index=2), 20, seed=2)[0])


def test_a_household_that_lacks_the_day_takes_another_but_running_out_is_an_error(source):
    meters = open_meters(source(ten_days(missing=[3])))
    used, _ = meters.on(Day(date=dt.date(2024, 7, 3)), 2, 1)
    assert used[0, 0] == 3 and used[1, 0] in (0.1, 0.2, 0.4, 0.5, 0.8, 0.9, 1)
    assert "takes another of its days" in meters.notes[-1]
    with pytest.raises(InputError, match="no readings for 2024-07-11 00:00"):
        meters.on(Day(index=10), 2, 1)


def test_net_readings_are_split_into_import_and_export(source):
    used, made = open_meters(source(table("time,net kWh", [2, -1] * 12))).on(Day(), 1, 1)
    assert (list(used[0, :2]), list(made[0, :2])) == ([2, 0], [0, 1])


def test_a_register_survives_a_reset_a_false_zero_and_a_gap(source):
    counts = [*range(900, 910), 0, *range(911, 930), "", 931, 932, *range(16)]
    meters = open_meters(source(table("time,kwh", counts)))
    assert meters.on(Day(), 1, 1)[0][0] == approx(1) and meters.on(Day(index=1), 1, 1)[0][
        0
    ] == approx(1)
    assert meters.table().consumption_kwh.sum() == approx(47)


def test_rising_values_are_a_register_only_on_good_evidence(source):
    lines = table("time,kwh", np.arange(1, 26) / 10)
    plain = open_meters(source(lines))
    assert plain.on(Day(), 1, 1)[0][0, 5] == approx(0.6) and "`cumulative`" in plain.notes[0]
    assert open_meters(source(lines, cumulative=True)).on(Day(), 1, 1)[0][0] == approx(0.1)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,L1 (kWh),L2 (kWh),L3 (kWh)", "1,1,1"),
        ("time,General supply kWh,Controlled load kWh", "2,1"),
        ("time,Peak import kWh,Off-peak import kWh", "3,0"),
        ("time,Home (kW),Powerwall (kW),Grid (kW),Oven (kW)", "3,1,2,1"),
    ],
)
def test_columns_of_one_home_count_once_each(source, header, row):
    meters = open_meters(source(table(header, [row] * 24)))
    assert (len(meters.names), meters.on(Day(), 1, 1)[0].mean()) == (1, 3)


def test_a_columns_direction_overrules_a_loose_word_in_the_rows(source):
    lines = table("time,TYPE,IMPORT (kWh),EXPORT (kWh)", ["Electric usage,2,1"] * 24)
    used, made = open_meters(source(lines)).on(Day(), 1, 1)
    assert (used.mean(), made.mean()) == (2, 1)


def test_a_meter_file_gives_a_load_or_a_pv_series(source):
    path = source(table("time,load W,solar W", ["2000,500"] * 24))
    assert open_series(path, "power").on(Day(slot_minutes=15)) == approx([2] * 96)
    assert open_series(path, "pv").on(Day()) == approx([0.5] * 24)
    with pytest.raises(InputError, match="several series; set `column` to one of 'a', 'b'"):
        open_series(source(ten_days()), "power")


def test_prices_meet_readings_by_utc_or_by_the_clock(source):
    times = pd.date_range("2024-10-27", periods=25, freq="h", tz="Europe/Berlin")
    prices = open_series(
        source(["time,EUR/kWh", *(f"{t},{n}" for n, t in enumerate(times))]), "price"
    )
    for form in ("%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M%z"):
        rows = open_meters(source(["time,kW", *(f"{t:{form}},1" for t in times)], "m.csv")).table()
        assert list(prices.at(rows.start.to_numpy(), rows.minutes, rows.utc.to_numpy())) == list(
            range(25)
        )


def test_a_home_whose_name_makes_it_generation_is_pointed_out(source):
    meters = open_meters(source(table("time,oak kWh,solar street kWh,elm kWh", ["1,2,3"] * 24)))
    assert any("'solar street' is read as generation" in note for note in meters.notes)
