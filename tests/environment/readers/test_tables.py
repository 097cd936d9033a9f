"""Many ways to write the same two days, which must all give the same values."""

# ruff: noqa: E501 (a case a line)

import datetime as dt
import gzip
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from metergame.environment.clock import Day
from metergame.environment.errors import InputError
from metergame.environment.readers import inspect_file, open_meters, open_series, storage
from metergame.environment.scenario.files import FileSource
from pytest import approx

HOUR = dt.timedelta(hours=1)
TIMES = [dt.datetime(2024, 5, 13) + hour * HOUR for hour in range(48)]
USED = np.round(np.random.default_rng(1).uniform(0.1, 3, 48), 2)
MADE = np.round(np.random.default_rng(2).uniform(0, 2, 48), 2)
SECOND = Day(date=dt.date(2024, 5, 14))


def rows(header, row):
    """A header over a row for each hour. `t` is its start, `e` its end, `u` used and `m` made."""
    lines = [
        row.format(t=t, e=t + HOUR, u=u, m=m, w=round(u * 1000), n=t.hour + 1, h=t.hour, x=-m)
        for t, u, m in zip(TIMES, USED, MADE, strict=True)
    ]
    return "\n".join(([header] if header else []) + lines) + "\n"


def commas(text):
    """With decimal commas, where `~` stands for a dot that stays."""
    return text.replace(".", ",").replace("~", ".")


def by_day(header, start, values=USED, end=""):
    days = zip(TIMES[::24], values.reshape(2, 24), strict=True)
    return (
        header
        + "\n"
        + "".join(f"{start.format(t=t)},{','.join(map(str, v))}{end}\n" for t, v in days)
    )


def hours(form, first=0):
    return ",".join(form.format(hour, hour + 1) for hour in range(first, first + 24))


PLAIN = rows("time,kwh", "{t},{u}")
ONE_HOME = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16 with tabs": PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": commas(rows("Zeit;Zählerwert Verbrauch (kWh)", "{t};{u}")).encode("cp1252"),
    "gzip": gzip.compress(PLAIN.encode()),
    "titles and footer": f"Report\nMade,2024-06-01 09:00\n\n{PLAIN}\n,\nTotal,99.5\n(c) 2024, a utility\n",
    "empty rows": PLAIN.replace("\n", "\n\n"),
    "reversed": "\n".join(["time,kwh", *PLAIN.split("\n")[:0:-1]]),
    "shuffled": "\n".join(["time,kwh", *np.random.default_rng(0).permutation(PLAIN.split("\n")[1:])]),
    "padded and quoted": rows('"TIME" ,\xa0KWH ', '"{t}" ,\xa0{u}\xa0'),
    "thousands": rows("time,energy (Wh)", '{t},"{w:,}.0"'),
    "thousands with dots": commas(rows("Zeit;Leistung [W]", "{t};{w:_}.0").replace("_", "~")),
    "thousands with spaces": rows("Date;Puissance (W)", "{t};{w:_}").replace("_", "\u202f"),
    "units in cells": rows("time,usage", "{t},{u} kWh"),
    "a row of units": rows("time,usage\n,kWh", "{t},{u}"),
    "a column of units": rows("time,value,uom", "{t},{w},Wh"),
    "unit in the title": rows("All values in kWh\ntime,value", "{t},{u}"),
    "camel case": rows("readAt,energyKWh", "{t},{u}"),
    "spaces": rows("date time kwh", "{t} {u}"),
    "row numbers": ",time,kwh\n" + "".join(f"{n},{line}\n" for n, line in enumerate(PLAIN.split("\n")[1:-1])),
    "row ids": "id,time,kwh\n" + "".join(f"{n},{line}\n" for n, line in enumerate(PLAIN.split("\n")[1:-1])),
    "other columns": rows("time,Usage (kWh),Cost,Temperature,Peak demand (kW),Reactive (kVArh)", "{t},{u},$1.5,{m},9,{m}"),
    "a line break in a note": PLAIN.replace("kwh", "kwh,note").replace("\n2024-05-13 01", ',"a\nb"\n2024-05-13 01'),
    "am and pm": rows("Date,Time,kW", "{t:%m/%d/%Y},{t:%I:%M %p},{u}"),
    "month names": rows("when,kwh", '"{t:%a, %B %d, %Y %I %p}",{u}'),
    "short years": rows("when,kwh", "{t:%d-%b-%y %H:%M},{u}"),
    "french": commas(rows("Horodatage;Consommation (kWh)", "{t:%d} mai {t:%Y %Hh%M};{u}")),
    "finnish": commas(rows("Aika;Kulutus kWh", "{t.day}~5~2024 {t:%H~%M};{u}")),
    "time first": rows("when,kwh", "{t:%H:%M %d/%m/%Y},{u}"),
    "compact": rows("timestamp,kwh", "{t:%Y%m%d%H%M},{u}"),
    "compact date and hour": rows("date,hour,kwh", "{t:%Y%m%d},{h},{u}"),
    "offsets": rows("time,kwh", "{t:%Y-%m-%d %H:%M}-05:00,{u}"),
    "unix": "timestamp,kwh\n" + "".join(f"{1715558400_000 + n * 3600_000},{u}\n" for n, u in enumerate(USED)),
    "serial days": "date,kwh\n" + "".join(f"{45425 + n / 24:.6f},{u}\n" for n, u in enumerate(USED)),
    "parts": rows("Year,Month,Day,Hour,Minute,Load kW", "2024,5,{t.day},{h},0,{u}"),
    "named ends": rows("interval_end,kwh", "{e},{u}"),
    "ends from midnight to midnight": rows("time,kwh", "{e},{u}"),
    "00:00 with the old date": rows("date,time,kwh", "{t:%Y-%m-%d},{e:%H:%M},{u}"),
    "ends at :59": rows("time,kwh", "{t:%Y-%m-%d %H}:59:59,{u}"),
    "a late logger": rows("time,kwh", "{t:%Y-%m-%d %H:%M}:{h:02},{u}"),
    "military": rows("date,time,kwh", "{t:%Y-%m-%d},{h}00,{u}"),
    "hour ranges": rows("date,hours,kwh", "{t:%Y-%m-%d},{t:%H} - {e:%H},{u}"),
    "exponents": rows("time,kwh", "{t},{u:.2E}"),
    "unit in pieces": rows("Time,El k Wh", "{t},{u}"),
    "24:00": rows("date,time,kwh", "{t:%Y-%m-%d},{n}:00,{u}"),
    "hour ending": commas(rows("CUPS;Fecha;Hora;Consumo_kWh;Metodo", "ES01;{t:%d/%m/%Y};{n};{u};R")),
    "range": rows("period,kwh", "{t:%d.%m.%Y %H:%M} – {e:%d.%m.%Y %H:%M},{u}"),
    "range of times": commas(rows("Datum;Uhrzeit;Bezug kWh", "{t:%d~%m~%Y};{t:%H:%M}-{e:%H:%M};{u}")),
    "date and a range": rows("period,kwh", "{t:%Y-%m-%d %H:%M}-{e:%H:%M},{u}"),
    "from and to": commas(rows("Datum;von;bis;Wert (kWh)", "{t:%d~%m~%Y};{t:%H:%M};{e:%H:%M};{u}")),
    "end before start": rows("End,Start,kwh", "{e},{t},{u}"),
    "a row a day": by_day("kWh by hour\ndate," + hours("{:02}:00") + ",Total", "{t:%Y-%m-%d}", end=",9"),
    "a row a day, ends": by_day("date,unit," + hours("{}:00", 1), "{t:%Y-%m-%d},kWh"),
    "a row a day, ranges": by_day("date,unit," + hours("{:02}:00-{:02}:00"), "{t:%Y-%m-%d},kWh"),
    "a row a day, numbered": by_day("date,unit," + hours("H{}", 1), "{t:%Y-%m-%d},kWh"),
    "a column a day": "In kWh\ntime,13.05.2024,14.05.2024\n" + "".join(f"{h}:00,{USED[h]},{USED[h + 24]}\n" for h in range(24)),
    "register": "time,Meter reading (kWh)\n" + "".join(f"{TIMES[0] + n * HOUR},{kwh:.2f}\n" for n, kwh in enumerate(np.cumsum([8000, *USED]))),
    "two registers": "time,1.8.1 kWh,1.8.2 kWh\n" + "".join(f"{TIMES[0] + n * HOUR},{kwh:.2f},500\n" for n, kwh in enumerate(np.cumsum([8000, *USED]))),
    "json": json.dumps({"results": [{"interval_start": str(t), "kwh": u} for t, u in zip(TIMES, USED, strict=True)]}),
}  # fmt: skip
WITH_GENERATION = {
    "columns": rows("time,Import (kWh),Export (kWh)", "{t},{u},{m}"),
    "negative exports": rows("time,Grid import kW,Feed-in kW", "{t},{u},{x}"),
    "german": commas(rows("Zeit;Netzbezug [kWh];Einspeisung [kWh]", "{t};{u};{m}")),
    "dutch": rows("tijd,levering_kwh,teruglevering_kwh", "{t},{u},{m}"),
    "italian": rows("data,Energia prelevata kWh,Energia immessa kWh", "{t},{u},{m}"),
    "signs": rows("time,A+ (kWh),A- (kWh)", "{t},{u},{m}"),
    "obis rows": rows("time,obis,kwh", "{t},1-1:1.29.0,{u}\n{t},1-1:2.29.0,{m}"),
    "rows": rows("meter,time,direction,kwh", "7,{t},Delivered,{u}\n7,{t},Received,{m}"),
    "register codes": rows("nmi,suffix,time,kwh", "7,E1,{t},{u}\n7,B1,{t},{m}\n7,Q1,{t},9"),
    "units in rows": rows("MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time", "1,2,{u},Active Import Interval (kW),{e:%d-%m-%Y %H:%M}\n1,2,{m},Active Export Interval (kW),{e:%d-%m-%Y %H:%M}"),
    "blocks": rows("Consumption\ntime,kwh", "{t},{u}") + rows("\nGeneration\ntime,kwh", "{t},{m}"),
    "blocks by header": rows("time,Delivered kWh", "{t},{u}") + rows("time,Received kWh", "{t},{m}"),
    "an inverter's portal": rows("time,Consumption (kWh),PV production (kWh),Import (kWh),Export (kWh),Self-consumption (kWh)", "{t},{u},{m},1,1,1"),
    "with a net column": rows("time,Consumption kWh,Generation kWh,Net kWh", "{t},{u},{m},-1"),
}  # fmt: skip
TWO_HOMES = {
    "long": rows("home,time,kwh", "a,{t},{u}\nb,{t},{m}"),
    "long, unnamed": rows("who,time,kwh", "a,{t},{u}\nb,{t},{m}"),
    "long, with a tariff": rows("Kunde,tariff,time,kwh", "a,std,{t},{u}\nb,tou,{t},{m}"),
    "wide": rows("time,a (kW),b (kW)", "{t},{u},{m}"),
    "wide, with a sum": rows("In kWh\ntime,a,b,Total", "{t},{u},{m},9"),
    "wide, with channels": rows("time,a_load_kw,a_pv_kw,b_load_kw,b_pv_kw", "{t},{u},0,{m},0"),
    "two header rows": rows(",a,,b,\ntime,import kWh,export kWh,import kWh,export kWh", "{t},{u},0,{m},0"),
    "blocks": rows("Meter: a\ntime,kwh", "{t},{u}") + rows("Meter: b\ntime,kwh", "{t},{m}"),
    "a row a home": "In kWh\nhome," + ",".join(map(str, TIMES)) + f"\na,{','.join(map(str, USED))}\nb,{','.join(map(str, MADE))}\n",
}  # fmt: skip
PRICES = {
    "per MWh": (rows("time,price_eur_mwh", "{t},{w}"), {}),
    "cents": (commas(rows("Zeit;Preis (ct/kWh)", "{t};{w}e-1")), {}),
    "pence": (rows("Valid from,Unit rate (p/kWh),Volume (MWh)", "{t},{w}e-1,5"), {}),
    "øre": (rows("tid,Pris (øre/kWh)", "{t},{w}e-1"), {}),
    "signs": (rows("time,price per kWh", "{t},€{u}"), {}),
    "pence, far from the unit": (rows("time,price_pence_inc_vat_per_kwh", "{t},{w}e-1"), {}),
    "CAISO": (rows("INTERVALSTARTTIME_GMT,NODE,LMP_TYPE,MW", "{t},N,MCC,1\n{t},N,LMP,{w}"), {}),
    "OMIE": (rows("MARGINALPDBC;", "{t:%Y;%m;%d};{n};1.00;{w}.00;") + "*", {"column": "Spain"}),
    "by option": (rows("", "{t},{w}"), {"unit": "USD/MWh"}),
    "a wide zone": (rows("time,SE3 (EUR/kWh),SE4 (EUR/kWh)", "{t},{m},{u}"), {"column": "se4"}),
    "a long zone": (rows("time,area,EUR/kWh", "{t},DK1,{m}\n{t},DK2,{u}"), {"column": "DK2"}),
    "a zone and a column": (rows("time,area,buy $/kWh,sell $/kWh", "{t},A,{m},{m}\n{t},B,{m},{u}"), {"column": "sell", "select": "B"}),
    "ERCOT": (rows("Delivery Date,Hour Ending,Repeated Hour Flag,Settlement Point,Settlement Point Price", "{t:%m/%d/%Y},{n:02}:00,N,HB_NORTH,{w}\n{t:%m/%d/%Y},{n:02}:00,N,HB_WEST,1"), {"column": "HB_NORTH"}),
    "Energinet": (commas(rows("HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR", "{t};{t};DK1;1.5;{w}.0")), {}),
    "settlement periods": ("Settlement Date,Settlement Period,Price (£/kWh)\n" + "".join(f"{t:%d/%m/%Y},{2 * t.hour + half},{u}\n" for t, u in zip(TIMES, USED, strict=True) for half in (1, 2)), {}),
    "json lists": (json.dumps({"unix_seconds": [1715558400 + 3600 * n for n in range(48)], "price": list(USED * 1000), "unit": "EUR / MWh"}), {}),
}  # fmt: skip


@pytest.mark.parametrize("form", ONE_HOME)
def test_every_form_of_one_homes_readings_gives_the_same_day(source, form):
    meters = open_meters(source(ONE_HOME[form]))
    used, made = meters.on(SECOND, 1, 1)
    assert len(meters.names) == 1
    assert meters.table().consumption_kwh.to_numpy() == approx(USED)
    assert (used[0], made) == (approx(USED[24:]), None)


@pytest.mark.parametrize("form", WITH_GENERATION)
def test_generation_is_kept_apart_from_consumption(source, form):
    meters = open_meters(source(WITH_GENERATION[form]))
    used, made = meters.on(SECOND, 1, 1)
    assert (len(meters.names), used[0], made[0]) == (1, approx(USED[24:]), approx(MADE[24:]))


@pytest.mark.parametrize("form", TWO_HOMES)
def test_homes_are_told_apart(source, form):
    meters = open_meters(source(TWO_HOMES[form]))
    assert meters.names == ["a", "b"]
    assert meters.on(SECOND, 2, 1)[0] == approx(np.array([USED[24:], MADE[24:]]))


def test_homes_numbered_under_an_unknown_name_are_told_apart(source):
    meters = open_meters(source(rows("talo,time,kwh", "1,{t},{u}\n2,{t},{m}")))
    assert meters.on(SECOND, 2, 1)[0] == approx(np.array([USED[24:], MADE[24:]]))


@pytest.mark.parametrize("form", PRICES)
def test_prices_come_per_kwh(source, form):
    text, options = PRICES[form]
    assert open_series(source(text, **options), "price").on(SECOND) == approx(USED[24:])


@pytest.mark.parametrize("ending", ["xlsx", "parquet"])
def test_workbooks_and_parquet_match_text(tmp_path, ending):
    frame = pd.DataFrame({"meter_id": 17, "time": TIMES, "kwh": USED})
    path = tmp_path / f"data.{ending}"
    if ending == "xlsx":
        frame = frame.assign(date=frame.time.dt.date, time=frame.time.dt.time)
        with pd.ExcelWriter(path) as book:
            pd.DataFrame({"Made": [TIMES[0]]}).to_excel(book, sheet_name="Cover")
            frame.to_excel(book, startrow=3, startcol=1)
    else:
        frame.time = frame.time.dt.tz_localize("Europe/Oslo")
        frame.set_index("time").to_parquet(path)
    meters = open_meters(FileSource(file=path))
    assert (meters.names, meters.on(SECOND, 1, 1)[0][0]) == (["17"], approx(USED[24:]))


def test_a_folder_is_one_home_in_parts_or_several_homes(source, tmp_path):
    lines = PLAIN.split("\n")
    source(lines[:31], "parts/1.csv")
    source(lines[:1] + lines[20:], "parts/2.csv")
    source("Not data", "parts/README.txt")
    assert open_meters(
        FileSource(file=tmp_path / "parts")
    ).table().consumption_kwh.to_numpy() == approx(USED)

    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr("home-10.csv", rows("time,kwh", "{t},{m}"))
        packed.writestr("home-2.csv", rows("Time;Usage (kWh)", "{t};{u}"))
    meters = open_meters(source(archive.getvalue(), "homes.zip"))
    assert meters.names == ["home-2", "home-10"]
    assert meters.on(SECOND, 2, 1)[0] == approx(np.array([USED[24:], MADE[24:]]))


ONE_DAY = "\n".join(rows("time,kwh", "01/02/2024 {t:%H:%M},{u}").split("\n")[:25])


@pytest.mark.parametrize(
    ("text", "message", "remedy"),
    [
        (ONE_DAY, "day and month cannot be told.*`date_order`", {"date_order": "month-first"}),
        (rows("time,value", "{t},{u}"), "'value' has no stated unit.*`unit`", {"unit": "kWh"}),
        (rows("time;Wh", "{t};{w:,}"), "decimal mark or a thousands.*`decimal`", {"decimal": "."}),
        (rows("id,time,x kWh,y kWh", "7,{t},{u},{m}"), "`column` to one of 'x kWh', 'y kWh'", {"column": "x"}),
    ],
)  # fmt: skip
def test_what_cannot_be_told_names_the_option_that_settles_it(source, text, message, remedy):
    with pytest.raises(InputError, match=message):
        open_meters(source(text))
    assert open_meters(source(text, **remedy)).on(Day(), 1, 1)[0][0] == approx(USED[:24])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("05-13 03", "13-45 03"), "line 5: '2024-13-45 03:00:00' is not a date"),
        (PLAIN.replace("03:00:00,", "03:00:00,x"), "(?s)line 5: 'x.*line 29: 'x"),
        (PLAIN.replace(".", ","), "more cells than the header"),
        (PLAIN.replace("13 03:00:00,", '13 03:00:00,"'), "quote is never closed"),
        (rows("time,kwh", "{t},{u}\n{t},{m}"), "different values at 48 of its times"),
        (rows("time,price (EUR/MWh)", "{t},{u}"), "no column looks like energy"),
        ("time,kwh\n", "no rows"),
        (b"\x89PNG\0\0\0\rIHDR", "binary data"),
    ],
    ids=range(8),
)
def test_faults_are_refused_with_their_place(source, text, message):
    with pytest.raises(InputError, match=message):
        open_meters(source(text))


def test_files_over_the_limit_are_refused_packed_or_not(source, monkeypatch):
    monkeypatch.setattr(storage, "MOST_BYTES", len(PLAIN) - 1)
    for content in (PLAIN, gzip.compress(PLAIN.encode())):
        with pytest.raises(InputError, match="over the limit"):
            open_meters(source(content))


def test_a_file_is_read_once_until_it_changes(source):
    path = source(PLAIN)
    assert open_meters(path) is open_meters(path)
    assert open_meters(source(TWO_HOMES["long"])).names == ["a", "b"]


def test_numbered_days_follow_on_and_are_not_homes(source):
    lines = [f"{hour // 24 + 1},{hour % 24},{used}" for hour, used in enumerate(USED)]
    meters = open_meters(source(["day,hour,kwh", *lines]))
    assert len(meters.names) == 1
    assert meters.table().consumption_kwh.to_numpy() == approx(USED)


@pytest.mark.parametrize(
    "lines",
    [
        ["t,ash,elm", *(f"{hour},{USED[hour]},{MADE[hour]}" for hour in range(24))],
        [",".join(map(str, row)) for row in (["home", *range(24)], ["ash", *USED[:24]], ["elm", *MADE[:24]])],
    ],
)  # fmt: skip
def test_bare_hour_numbers_of_an_undated_day_are_not_a_home(source, lines):
    meters = open_meters(source(lines, unit="kW"))
    assert meters.names == ["ash", "elm"]
    assert meters.table().consumption_kwh.to_numpy() == approx([*USED[:24], *MADE[:24]])


def test_a_cost_per_kwh_is_a_price(source):
    prices = source(rows("time,cost per kWh", "{t},{u}"))
    assert inspect_file(prices, "prices").facts["mean_per_kwh"] == approx(USED.mean())
