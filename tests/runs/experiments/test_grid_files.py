import json

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from metergame.environment.errors import InputError
from metergame.runs.experiments.grid_files import parse_axis, read_grid

VALUES = st.recursive(
    st.integers(-99, 99) | st.booleans() | st.text("ab,[]{}'\"\\= ", max_size=5),
    lambda inner: st.lists(inner, max_size=3),
    max_leaves=5,
)


@given(st.lists(VALUES, min_size=1, max_size=4))
def test_commas_inside_a_value_do_not_split_it(values):
    assert parse_axis("key=" + ",".join(map(json.dumps, values))) == ("key", values)


def test_values_are_toml_or_else_text():
    assert parse_axis('k = two-sided, 1.5,{ file = "a,b.csv" },it\'s,07:00-09:00') == (
        "k",
        ["two-sided", 1.5, {"file": "a,b.csv"}, "it's", "07:00-09:00"],
    )


@pytest.mark.parametrize("text", ["key", "=1,2", "key=", "key=1,,2"])
def test_an_axis_without_values_is_refused(text):
    with pytest.raises(InputError, match="key=a,b,c"):
        parse_axis(text)


def test_a_file_and_options_make_one_grid(cli, small):
    small.with_name("grid.toml").write_text(
        """
        scenario = "small.toml"
        seeds = 5
        [set]
        supply.quadratic = { "00:00" = 0.02, "12:00" = 0.03 }
        [vary]
        population.homes = [2, 3]
        "game.order" = ["fixed", "shuffled"]
        [cases.free]
        remove = ["supply.linear"]
        [cases.priced]
        supply.linear = { file = "prices.csv" }
        """,
        "utf-16",
    )
    options = ["--seeds", 2, "--set", "game.order=fixed", "--workers", 0, "--out", "a", "--json"]
    status, out, _ = cli("sweep", small.with_name("grid.toml"), *options, "--no-report")
    assert status == 0
    costs = pd.read_parquet("a/runs.parquet").groupby(["case", "population.homes"])["cost"].mean()
    assert [row["mean"] for row in json.loads(out) if row["measure"] == "cost"] == pytest.approx(
        costs.tolist()
    )
    assert (costs["priced"] > costs["free"]).tolist() == [True, True]


def test_all_faults_of_a_file_are_named(tmp_path):
    (tmp_path / "grid.toml").write_text('seed = 3\nvary = ["a"]\nkeep = [1]')
    with pytest.raises(InputError, match=r"(?s)did you mean 'seeds'.*give a table.*list of names"):
        read_grid(tmp_path / "grid.toml")


def test_users_text_stays_text_in_the_report(cli, tmp_path):
    names = ["--vary", "name=<script>x</script>,$a^$", "--vary", "population.homes=2"]
    status, out, _ = cli("sweep", *names, "--measure", "cost", "--workers", 0, "--out", "a")
    assert (status, "<script>x</script>" in out) == (0, True)
    page = (tmp_path / "a/report.html").read_text("utf-8")
    assert "<script>x" not in page
    assert page.count("<img") == 2
    assert cli("export", "a", "--to", "csv").status == 0
