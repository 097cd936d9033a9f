import copy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from metergame.environment import InputError, presets
from metergame.environment.scenario.loading import load_scenario
from metergame.environment.scenario.overrides import parse_value, set_key
from metergame.runs.running import prepare

TEXT = """name = "Müller"
[supply]
linear = { "7:00" = 0.2, "23:00" = 0.1 }
[[homes]]
name = "ash"
[[homes.appliances]]
name = "washer"
kind = "shiftable"
pattern_kw = [1.0, 0.5]
windows = ["7:00-12:00"]
"""


def problems(source, overrides=None):
    with pytest.raises(InputError) as caught:
        prepare(source, overrides)
    return caught.value.problems


@pytest.mark.parametrize("name", presets.names())
def test_a_resolved_preset_loads_to_itself(name):
    resolved = prepare(name).resolved()
    assert load_scenario(resolved).resolved() == resolved


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_saved_on_windows_reads_the_same(tmp_path, encoding):
    (tmp_path / "a.toml").write_text(TEXT, "utf-8")
    (tmp_path / "b.toml").write_text(TEXT, encoding, newline="\r\n")
    clean, saved = (load_scenario(tmp_path / name).resolved() for name in ("a.toml", "b.toml"))
    assert saved == clean
    assert clean["homes"][0]["appliances"][0]["windows"] == ["07:00-12:00"]


def test_a_newer_format_is_refused_before_its_keys():
    (problem,) = problems({"format": 2, "novelty": 1})
    assert "newer" in problem


def test_faults_of_schema_names_and_fit_come_together(tmp_path):
    (tmp_path / "a.toml").write_text(TEXT)
    faults = {
        "time.days": 0,
        "game.scheduler": "tabuu",
        "homes.ash.appliances.washer.windows": ["7:00-8:00"],
    }
    found = "\n".join(problems(tmp_path / "a.toml", faults))
    assert all(word in found for word in ("time.days = 0", "did you mean 'tabu'", "2 h"))


@pytest.mark.parametrize(
    ("key", "value"), [("population.homes", 10**7 + 1), ("time.days", 10_001), ("seed", -1)]
)
def test_limits_are_refused_with_the_key_and_value(key, value):
    (problem,) = problems("street", {key: value})
    assert f"{key} = {value}" in problem


def test_a_rule_without_its_costs_is_refused():
    assert "[supply]" in problems({"homes": [{"name": "a"}]})[0]


def test_a_set_value_is_toml_or_else_text():
    assert list(map(parse_value, ["3", "[1, 2]", "exact", "07:00"])) == [
        3,
        [1, 2],
        "exact",
        "07:00",
    ]


def test_a_template_may_be_a_file_beside_the_scenario(tmp_path):
    (tmp_path / "flat.toml").write_text("base_kw = 0.4")
    (tmp_path / "a.toml").write_text('[population]\ntemplate = "flat.toml"\nhomes = 2')
    assert load_scenario(tmp_path / "a.toml").population.template.base_kw.given == 0.4


def places(table, prefix=""):
    for key, value in table.items() if isinstance(table, dict) else list(enumerate(table))[:2]:
        yield f'{prefix}"{key}"'
        if isinstance(value, dict | list):
            yield from places(value, f'{prefix}"{key}".')


ODD_VALUES = [
    None,
    -1,
    0,
    0.5,
    1e300,
    float("nan"),
    True,
    "",
    "x",
    "25:00",
    [],
    [[]],
    [1],
    {},
    {"a": 1},
]


@settings(max_examples=150)
@given(st.sampled_from(presets.names()), st.data())
def test_any_value_anywhere_loads_or_is_refused_clearly(name, data):
    table = load_scenario(name).resolved()
    key = data.draw(st.sampled_from(list(places(table))))
    set_key(table, key, copy.deepcopy(data.draw(st.sampled_from(ODD_VALUES))))
    try:
        assert prepare(table).format == 1
    except InputError as error:
        assert error.problems


@pytest.mark.parametrize("present", [0.1, [0.1] * 24, {"00:00": 0.1, "08:00": 0.2}])
def test_setting_a_file_replaces_any_other_form_of_a_value(present):
    table = {"supply": {"linear": present}}
    set_key(table, "supply.linear.file", "prices.csv")
    set_key(table, "supply.linear.column", "north")
    assert table == {"supply": {"linear": {"file": "prices.csv", "column": "north"}}}
    set_key(table, "supply.linear.07:00", 0.3)
    set_key(table, "supply.linear.22:00", 0.1)
    assert table == {"supply": {"linear": {"07:00": 0.3, "22:00": 0.1}}}
