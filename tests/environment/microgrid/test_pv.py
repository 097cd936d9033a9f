"""The output of panels, against formulas worked by hand and against other models' figures."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from metergame.environment.clock import Day
from metergame.environment.errors import InputError
from metergame.environment.microgrid.pv import forecast_kw, measured_kw
from metergame.environment.scenario.microgrid import PvSpec
from metergame.runs import run

JUNE = Day(date=dt.date(2024, 6, 21))


def weather_file(tmp_path, header="time,ghi,temp_air"):
    """Midsummer at longitude 0, in UTC."""
    hours = np.arange(24)
    ghi = np.maximum(0, 800 * np.sin(np.pi * (hours + 0.5 - 5) / 14)).round()
    rows = [f"2024-06-21T{hour:02d}:00:00Z,{light},20" for hour, light in enumerate(ghi)]
    (tmp_path / "sky.csv").write_text("\n".join([header, *rows]))
    return {"file": str(tmp_path / "sky.csv")}


def test_rasheeds_formula():
    spec = PvSpec(area_m2=20, efficiency=0.15, irradiance=800, temperature=35)
    assert forecast_kw(spec, Day()) == pytest.approx(0.15 * 20 * 0.8 * 0.95)


@pytest.mark.parametrize("minutes", [60, 15, 5])
def test_a_clear_day_gives_the_same_energy_at_any_slot_length(minutes):
    day = Day(slot_minutes=minutes, start_minute=720)
    energy_kwh = forecast_kw(PvSpec(peak_kw=3), day).sum() * day.slot_hours
    assert energy_kwh == pytest.approx(3 * 0.8 * 12 * 2 / np.pi, rel=1e-5)


def test_a_profile_is_scaled_to_the_peak_power():
    assert forecast_kw(PvSpec(profile=2.0), Day()) == pytest.approx(2)
    assert forecast_kw(PvSpec(profile=0.5, peak_kw=3), Day()) == pytest.approx(1.5)
    assert forecast_kw(PvSpec(profile=2, peak_kw=3, profile_peak_kw=4), Day()) == pytest.approx(1.5)


def test_clouds_have_the_stated_spread():
    spec, flat_kw = PvSpec(profile=1.0, forecast_error=0.2), np.ones(24)
    draws = np.array([measured_kw(spec, Day(index), 1, flat_kw) for index in range(300)])
    assert (draws.mean(), draws.std()) == pytest.approx((1, 0.2), abs=0.015)


def test_panels_that_face_east_peak_before_those_that_face_west(tmp_path):
    site = {"peak_kw": 1, "weather": weather_file(tmp_path), "latitude": 50, "longitude": 0}
    east, west = (forecast_kw(PvSpec(**site, azimuth=facing), JUNE) for facing in (90, 270))
    assert east.argmax() < 11 and west.argmax() > 12
    assert east.sum() == pytest.approx(west.sum(), rel=0.02)


@pytest.mark.parametrize(
    ("keys", "message"),
    [({}, "give latitude and longitude"), ({"latitude": 50, "longitude": 150}, "sun is down")],
)
def test_weather_from_an_unknown_or_a_wrong_place_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        forecast_kw(PvSpec(peak_kw=1, weather=weather_file(tmp_path), **keys), JUNE)


def test_metered_generation_is_the_measurement(tmp_path):
    times = pd.date_range("2024-06-21", periods=24, freq="h")
    generation = [1.5 * (hour == 12) for hour in range(24)]
    frame = pd.DataFrame({"time": times, "consumption_kwh": 1.0, "generation_kwh": generation})
    frame.to_csv(tmp_path / "meters.csv", index=False)
    population = {"template": "none", "meters": {"file": str(tmp_path / "meters.csv")}}
    population["pv"] = {"from_meters": True, "peak_kw": 3}
    summary = run({"population": population, "supply": {"linear": 1.0}}).summary
    assert (summary["pv_kwh"], summary["sold_kwh"], summary["violators"]) == (1.5, 0.5, 0)
    assert summary["metered_cost"] == pytest.approx(23) and summary["cost"] < 15


@pytest.mark.parametrize(
    "name", ["pvwatts_8760_rackmount_denver.csv", "pvgis_Timeseries_45.752_4.949_SA2_1kWp_2018.csv"]
)
def test_the_weather_model_agrees_with_a_files_own_output(data, name):
    source = {"file": str(data / "weather" / name), "date": "2018-04-01"}
    ours, theirs = (
        sum(forecast_kw(spec, Day(index)).sum() for index in range(0, 180, 6))
        for spec in (PvSpec(peak_kw=3, weather=source), PvSpec(peak_kw=3, profile=source))
    )
    assert ours == pytest.approx(theirs, rel=0.06)
