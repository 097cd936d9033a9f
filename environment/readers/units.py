"""Units of energy, power and price, as files and users write them."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from ..errors import InputError, shown
from .words import fold


class Unit(NamedTuple):
    """`scale` turns a value into kWh, kW, or whole currency per kWh."""

    kind: Literal["energy", "power", "price"]
    scale: float
    name: str


KWH, KW = Unit("energy", 1.0, "kWh"), Unit("power", 1.0, "kW")

_PREFIXES = {"": (1e-3, ""), "k": (1.0, "k"), "m": (1e3, "M"), "g": (1e6, "G")}
_SIGNS = {"€": " eur ", "$": " dollar ", "£": " gbp ", "¢": " cent ", "¥": " jpy ", "₹": " inr "}
_CENTS = r"c|ct|cts|(?:euro)?cents?|centimes?|centimos?|ceur|p|pence|ore|gr|rp|rappen|snt"
_WHOLE = (
    "eur|euros?|dollars?|usd|aud|cad|nzd|gbp|chf|dkk|nok|sek|kr|pln|zl|czk|huf|ron|bgn|jpy|inr|cny"
    "|brl|zar|try|uah|sgd|krw|mxn"
)
_ENERGY = re.compile(r"(?:(?<![a-z])([kmg]?)|(k))(?:wh(?:rs?|e)?|w h)(?![a-z])")
_POWER = re.compile(r"(?<![a-z])([kmg]?)w(?![a-z\d])")


def _words(text: str) -> str:
    words = fold("".join(_SIGNS.get(letter, letter) for letter in text[:300]))
    words = re.sub(r"\bkilo ?(?=watt)", "k", re.sub(r"\bmega ?(?=watt)", "m", words))
    words = re.sub(r"\b([kmg]) (?=w ?h?\b|whr)", r"\1", words)
    return re.sub(r"watts?\b", "w", re.sub(r"watt ?(hours?|stunden?)\b", "wh", words))


@lru_cache(4096)
def find_unit(text: str, *, price: bool = False) -> Unit | None:
    """The unit in a header or a cell. With `price`, a bare `MWh` means a price for each MWh."""
    words = _words(text)
    if re.search(r"wh? (per )?m ?[2²]", words):  # irradiance
        return None
    energy = _ENERGY.search(words)
    if energy:
        scale, prefix = _PREFIXES[energy[1] or energy[2] or ""]
        before = words[: energy.start()]
        cents = re.search(rf"\b({_CENTS})( eur| dollar)? (per |pro |par |por )?$", before)
        cents = cents or re.search(r"\b(pence|cents?|ct|ore)\b", words if price else "")
        whole = re.search(rf"\b({_WHOLE})\b", words)
        if cents:
            return Unit("price", 0.01 / scale, f"{cents[1]}/{prefix}Wh")
        if whole or price:
            money = whole[1].upper().replace("DOLLAR", "$") if whole else "money"
            return Unit("price", 1 / scale, f"{money}/{prefix}Wh")
        if re.match(r" h\b", words[energy.end() :]):
            return Unit("power", scale, f"{prefix}W")
        return Unit("energy", scale, f"{prefix}Wh")
    if price and (cents := re.search(r"\b(p|pence|cents?|ct|ore)\b", words)):
        return Unit("price", 0.01, f"{cents[1]}/kWh")
    if power := _POWER.search(words):
        scale, prefix = _PREFIXES[power[1]]
        return Unit("power", scale, f"{prefix}W")
    return None


def is_unit(text: str) -> bool:
    """Whether a cell holds a unit and nothing else."""
    rest = _POWER.sub("", _ENERGY.sub("", _words(text)))
    others = re.sub(rf"\b({_CENTS}|{_WHOLE}|per|in|h|hh)\b", "", rest)
    return find_unit(text) is not None and not others.strip()


def given_unit(text: str, *, price: bool) -> Unit:
    """The unit that the `unit` option names."""
    unit = find_unit(text, price=price)
    if unit is None or (unit.kind == "price") != price:
        raise InputError(f"unit = {shown(text)} does not fit here; {unit_remedy(price=price)}")
    return unit


def unit_remedy(*, price: bool) -> str:
    examples = "'EUR/MWh', '$/kWh', 'ct/kWh' or 'p/kWh'" if price else "'kWh', 'Wh', 'kW' or 'W'"
    return f"set `unit` to one like {examples}"
