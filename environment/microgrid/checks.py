"""Equipment that cannot work, and keys that contradict the rest of a scenario."""

from collections.abc import Iterator
from contextlib import suppress

from ..errors import InputError, Problems
from ..scenario.homes import HomeSpec, Household, PopulationSpec
from ..scenario.microgrid import BATTERY, PvSpec, households
from ..scenario.root import Scenario
from .battery import lay_out_battery
from .pv import forecast_kw, measured_kw


def check_microgrid(scenario: Scenario) -> Problems:
    problems, checked = Problems(), set[str]()
    for place, _, home in households(scenario):
        problems.extend(_misplaced(place, home))
        if home.battery:
            day = scenario.time.day(0)
            with problems.caught(f"{place}.battery"):
                lay_out_battery(home.battery, 1.0, day.slots, day.slot_hours, 0)
        if home.pv and repr(home.pv) not in checked:
            checked.add(repr(home.pv))
            with problems.caught(f"{place}.pv"):
                _try_panels(home.pv, scenario)
    problems.extend(_paid_twice(scenario))
    problems.extend(_without_generation(scenario))
    return problems


def _paid_twice(scenario: Scenario) -> Iterator[str]:
    tariff, microgrid = scenario.tariff, scenario.microgrid
    if microgrid and microgrid.sales and tariff and (tariff.export_price or tariff.net_metering):
        key = "net_metering" if tariff.net_metering else "export_price"
        yield (
            f"microgrid.sales and tariff.{key} would both pay for a surplus; remove one, or "
            "give the price as microgrid.sales.linear"
        )


def _without_generation(scenario: Scenario) -> Iterator[str]:
    population = scenario.population
    if population and population.meters and population.pv and population.pv.from_meters:
        from ..readers import open_meters

        # The check of the homes reports a file that cannot be read.
        with suppress(InputError):
            if open_meters(population.meters).on(scenario.time.day(0), 1, scenario.seed)[1] is None:
                yield (
                    f"population.pv.from_meters = true: {population.meters.file} holds no "
                    "generation; remove it, and give the panels a size or a profile"
                )


def _try_panels(spec: PvSpec, scenario: Scenario) -> None:
    profiles = spec.profile, spec.measured, spec.irradiance, spec.temperature
    dated = spec.weather or any(hasattr(each.given, "file") for each in profiles if each)
    for day in scenario.time.all_days() if dated else scenario.time.distinct_days():
        try:
            for profile in filter(None, profiles):
                profile.on(day)
        except InputError:
            return  # the check of every profile reports it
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
