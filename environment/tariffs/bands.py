"""A day's time-of-use bands, and what the coalition rule charges in them."""

import numpy as np

from ..clock import Day
from ..scenario.root import Scenario
from ..scenario.tariff import CoalitionSpec
from ..types import Floats, Ints
from .calendar import in_windows
from .rates import rates_on

OFF_PEAK, SHOULDER, PEAK = range(3)


def bands_on(scenario: Scenario, day: Day) -> Ints:
    """Each slot's band: by the coalition's windows at its start, or else by the tariff."""
    spec = scenario.coalition or CoalitionSpec()
    if spec.peak or spec.shoulder:
        shoulder = np.where(in_windows(spec.shoulder, day.clock_minutes), SHOULDER, OFF_PEAK)
        return np.where(in_windows(spec.peak, day.clock_minutes), PEAK, shoulder)
    assert scenario.tariff is not None
    price = rates_on(scenario.tariff, day).price.round(12)
    return np.select([price == price.min(), price == price.max()], [OFF_PEAK, PEAK], SHOULDER)


def coalition_prices(scenario: Scenario, day: Day) -> tuple[float, Floats]:
    """The off-peak price, which is the tariff's mean in that band, and each slot's premium."""
    assert scenario.tariff is not None
    spec, bands = scenario.coalition or CoalitionSpec(), bands_on(scenario, day)
    price, cheap = rates_on(scenario.tariff, day).price, bands == OFF_PEAK
    off_peak = float(price.min() + ((price - price.min())[cheap].mean() if cheap.any() else 0))
    premium = np.where(cheap, 0.0, np.maximum(price - off_peak, 0.0))
    for band, given in ((SHOULDER, spec.shoulder_premium), (PEAK, spec.peak_premium)):
        if given is not None:
            premium[bands == band] = given
    return off_peak, premium
