import datetime as dt

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from metergame.environment.errors import InputError
from metergame.runs.results import export as exporting


def test_names_stay_text_in_a_workbook(awkward, tmp_path):
    workbook = openpyxl.load_workbook(awkward.export(tmp_path / "a.xlsx"))
    assert workbook.sheetnames == ["summary", *awkward.table_names]
    columns = {column[0].value: column[1:] for column in workbook["bills"].columns}
    assert [(c.value, c.data_type) for c in columns["home"]] == [
        (n, "s") for n in awkward.bills.home
    ]
    assert [cell.value for cell in columns["total"]] == pytest.approx(list(awkward.bills.total))
    starts = {column[0]: column[1] for column in zip(*workbook["totals"].values, strict=True)}
    assert starts["start"] == dt.datetime(2024, 10, 26, 22)


def test_csv_keeps_numbers_exact_and_disarms_formulas(awkward, tmp_path):
    folder = awkward.export(tmp_path / "tables")
    bills = pd.read_csv(folder / "bills.csv", keep_default_na=False, float_precision="round_trip")
    assert list(bills.home) == [name.replace("=1+1", "'=1+1") for name in awkward.bills.home]
    assert list(bills.total) == list(awkward.bills.total)
    assert pd.read_csv(folder / "summary.csv").cost[0] == pytest.approx(awkward.summary["cost"])


def test_a_table_longer_than_a_sheet_goes_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(exporting, "SHEET_ROWS", 2)
    table = pa.table({"n": [1.0, float("nan"), 3.0], "name": ["a\x07", None, "c"]})
    workbook = openpyxl.load_workbook(exporting.export({"t": table}, tmp_path / "a.xlsx"))
    assert list(workbook["t"].values)[:2] == [("n", "name"), (1, "a\ufffd")]
    assert list(workbook["t 2"].values) == [("n", "name"), (3, "c")]


def test_too_many_rows_for_a_workbook_are_refused_at_once(tmp_path):
    table = pa.table({"n": pa.nulls(exporting.WORKBOOK_ROWS + 1)})
    with pytest.raises(InputError, match="export to csv"):
        exporting.export({"t": table}, tmp_path / "a.xlsx")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("path", "options", "words"),
    [
        ("a", {"to": "xls"}, "did you mean 'xlsx'"),
        ("a.xls", {}, "written as .xlsx"),
        ("a.xlsx", {"to": "csv"}, "does not end as csv"),
        ("a.csv", {}, "holds one table"),
        ("a.png", {}, "name a folder"),
        ("a", {"tables": ["bils"]}, "did you mean 'bills'"),
        ("a", {"to": "svg", "tables": ["bills"]}, "export tables as csv"),
    ],
)
def test_unclear_requests_are_refused(awkward, tmp_path, path, options, words):
    with pytest.raises(InputError, match=words):
        awkward.export(tmp_path / path, **options)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("kind", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("png", b"\x89PNG")]
)
def test_figures_save_for_a_paper(awkward, tmp_path, kind, start):
    folder = awkward.export(tmp_path / "figures", kind)
    for name in ("load", "convergence", "appliances", "schedules", "bills"):
        assert (folder / f"{name}.{kind}").read_bytes().startswith(start)
