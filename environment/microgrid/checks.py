"""Equipment that cannot work, and keys that contradict the rest of a scenario."""

from collections.abc import Iterator

from ..errors import Problems
from ..scenario.homes import HomeSpec, Household, PopulationSpec
from ..scenario.microgrid import BATTERY, PvSpec, households
from ..scenario.root import Scenario
from .battery import lay_out_battery
from .pv import forecast_kw, measured_kw


def check_microgrid(scenario: Scenario) -> Problems:
    problems, checked = Problems(), set[int]()
    for place, _, home in households(scenario):
        problems.extend(_misplaced(place, home))
        if home.battery:
            day = scenario.time.day(0)
            with problems.caught(f"{place}.battery"):
                lay_out_battery(home.battery, 1.0, day.slots, day.slot_hours, 0)
        if home.pv and id(home.pv) not in checked:
            checked.add(id(home.pv))
            with problems.caught(f"{place}.pv"):
                _try_panels(home.pv, scenario)
    return problems


def _try_panels(spec: PvSpec, scenario: Scenario) -> None:
    profiles = spec.profile, spec.measured, spec.irradiance, spec.temperature
    dated = spec.weather or any(hasattr(each.given, "file") for each in profiles if each)
    for day in scenario.time.all_days() if dated else scenario.time.distinct_days():
        # The check of every profile reports one that cannot be read.
        unread = Problems()
        with unread.caught():
            for profile in filter(None, profiles):
                profile.on(day)
        if unread:
            return
        measured_kw(spec, day, scenario.seed, forecast_kw(spec, day))


def _misplaced(place: str, home: Household) -> Iterator[str]:
    if isinstance(home, PopulationSpec):
        names = [appliance.name for appliance in home.template.appliances]
        metered = home.meters is not None
    else:
        assert isinstance(home, HomeSpec)
        names, metered = [appliance.name for appliance in home.appliances], False
        for key, spec in (("pv", home.pv), ("battery", home.battery)):
            if spec and (spec.ownership != 1 or spec.size_spread):
                yield f"{place}.{key}: ownership and size_spread are for [population]; remove them"
    if home.battery and BATTERY in names:
        yield f"{place}: an appliance is named {BATTERY!r}, as its battery is; rename the appliance"
    if home.pv and home.pv.from_meters and not metered:
        yield f"{place}.pv.from_meters = true: there is no population.meters; add it or remove this"
