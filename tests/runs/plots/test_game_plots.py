import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from metergame.environment.errors import InputError
from metergame.runs import plots, run
from metergame.runs.report import Chart


@pytest.fixture
def ax():
    return Figure().add_subplot()


def drawn(ax):
    return {artist.get_label(): artist for artist in (*ax.patches, *ax.lines, *ax.containers)}


def area(patch):
    """By the shoelace formula."""
    polygons = patch.get_path().to_polygons()
    return sum(abs(p[:-1, 0] @ p[1:, 1] - p[1:, 0] @ p[:-1, 1]) / 2 for p in polygons)


def test_the_load_is_the_sum_of_the_homes_on_a_day_of_25_hours(awkward, ax):
    values, edges, _ = drawn(plots.plot_load(awkward, ax))["Metered"].get_data()
    assert values == pytest.approx(awkward.loads.groupby("slot").metered_kw.sum().to_numpy())
    ticks = {label.get_text(): label.get_position()[0] for label in ax.get_xticklabels()}
    assert (edges[-1], ticks["00:00"], ticks["03:00"], ticks["24:00"]) == (25, 0, 4, 25)


def test_several_days_are_drawn_as_their_mean_from_the_start_of_the_day(ax):
    result = run("street", {"time.days": 3, "time.day_start": "12:00", "population.homes": 3})
    values = drawn(plots.plot_load(result, ax))["Planned"].get_data().values
    assert values == pytest.approx(result.loads.groupby("slot").planned_kw.sum().to_numpy() / 3)
    assert ax.get_xticklabels()[0].get_text() == "12:00"


def test_the_cost_ends_at_the_plans_cost_above_its_bound(street, ax):
    cost, bound = plots.plot_convergence(street, ax).lines
    assert cost.get_ydata()[-1] == pytest.approx(street.summary["cost"])
    assert bound.get_ydata()[0] == street.summary["lower_bound"]


def test_the_stacks_area_is_the_appliances_energy(street, ax):
    plots.plot_appliances(street, ax)
    assert sum(map(area, ax.patches)) == pytest.approx(street.usage.planned_kw.sum())
    name, kwh = next(iter(street.schedules.groupby("appliance").kw.sum().nlargest(1).items()))
    assert area(drawn(ax)[name]) == pytest.approx(kwh)


def test_a_homes_row_shows_its_run_where_it_is_planned(awkward, ax):
    plots.plot_schedules(awkward, ax, homes=["007", "=1+1"])
    slots = awkward.schedules.query("home == '007' and appliance == '007' and kw > 0").slot
    path = drawn(ax)["007"].get_path()
    assert [slot for slot in range(25) if path.contains_point((slot + 0.5, 1.5))] == sorted(slots)


def test_violators_bills_are_marked(street, ax):
    bars, bills = drawn(plots.plot_bills(street, ax)), street.bills
    assert bars["Violator"].datavalues == pytest.approx(bills.total[bills.violator].to_numpy())
    assert bars["Without the penalty"].datavalues == pytest.approx(bills.shared.to_numpy())


def test_a_histogram_of_bills_counts_every_home_once(ax):
    plots.plot_bills(run("street", {"population.homes": 80, "time.days": 2}), ax)
    assert np.sum([patch.get_data().values for patch in ax.patches]) == 80


@pytest.mark.parametrize("plot", ["plot_bills", "plot_schedules", "plot_appliances"])
def test_names_are_drawn_as_they_are_written(awkward, plot):
    svg = ElementTree.fromstring(
        Chart(getattr(plots, plot), awkward).render("svg", for_browser=True)
    )
    texts = {(node.text or "").lstrip("\u200b") for node in svg.findall(".//{*}text")}
    assert set(awkward.bills.home) <= texts


@pytest.mark.parametrize(
    ("options", "words"), [({"day": 1}, "from 0 to 0"), ({"home": "home3"}, "mean 'home-3'")]
)
def test_an_unknown_day_or_home_is_refused(street, ax, options, words):
    with pytest.raises(InputError, match=words):
        plots.plot_home(street, ax, **options)


def test_only_a_plot_without_axes_goes_through_pyplot(street, tmp_path):
    script = f"""
import sys
from metergame.runs.plots import plot_load
from metergame.runs.report import Chart
from metergame.runs import load
result = load({str(street.save(tmp_path / "a", report=False))!r})
Chart(plot_load, result).render("svg")
assert "matplotlib.pyplot" not in sys.modules
import matplotlib; matplotlib.use("agg")
assert plot_load(result).figure is sys.modules["matplotlib.pyplot"].gcf()
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
