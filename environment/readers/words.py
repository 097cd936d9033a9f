"""What headers and labels mean, in the main European languages."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Literal

# `load` is all that a home uses; `import` is the part of it that comes through the meter.
Direction = Literal["load", "import", "controlled", "export", "generation", "net", "other"]

_LETTERS = str.maketrans({"ø": "o", "ł": "l", "æ": "ae"})


def clean(cell: str) -> str:
    """A cell without odd spaces, or the quotes with which spreadsheets keep it text."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\u200b\u200e\u200f\ufeff]", "", cell))
        cell = cell.replace("−", "-")
    cell = " ".join(cell.split())
    if cell.endswith('"') and cell.startswith(('"', '="')):
        return cell.removeprefix("=")[1:-1].strip()
    return cell[1:] if cell[:1] == "'" and re.match(r"'[-+\d][^']*$", cell) else cell


def plain(text: str) -> str:
    """Text in lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(4096)
def fold(text: str) -> str:
    """The words of a name, plain and with single spaces: `SpotPrice_EUR` is `spot price eur`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])(?!W(?![a-gi-z]))|(?<=[a-z])(?=kW)", " ", text[:300])
    return " ".join(re.findall(r"[^\W_]+", plain(spaced)))


class Words:
    """A set of words. `*` stands for any letters, and `_` for an optional space."""

    def __init__(self, words: str) -> None:
        choices = "|".join(words.split()).replace("*", "[a-z]*").replace("_", " ?")
        self.pattern = re.compile(f"(?<![a-z])(?:{choices})(?![a-z])")

    def within(self, text: str) -> bool:
        return bool(self.pattern.search(fold(text)))

    def make_up(self, text: str) -> bool:
        """Whether the text has these words and no others."""
        return self.within(text) and not self.pattern.sub("", fold(text)).strip()


START = Words(
    "start* *start begin* from von ab debut inicio desde inizio dal van vanaf fra fran alku* od "
    "plug_in plugged_in connect* arriv* ankunft"
)
END = Words(
    "end ending ends ended end_time end_date *timeend intervalend periodend until till to bis "
    "ende fin hasta fine tot eind* einde til slut* loppu* do he plug_out unplug* disconnect* "
    "depart* stop* abfahrt"
)
TIME = Words(
    "*time* *date* *datum *zeit* day tag jour fecha data dato dag tid* tijd* horodat* epoch unix* "
    "ts tstp utc start end"
)
BOOKKEEPING = Words("creat* updat* modif* publish* insert* issued export_date download* version")
YEAR = Words("year yr jahr annee ano anno jaar ar")
MONTH = Words("month mo monat mois mes mese maand")
DAY = Words("day dy tag jour dia giorno dag")
HOUR = Words("*hour* hr he stunde heure hora ora uur time timme godzina")
MINUTE = Words("minute* min minuto minuut")
PERIOD = Words("*period* *interval* slot sp hh half_hour quarter* viertelstunde ptu isp")
DURATION = Words("duration* dauer duree duracion durata duur length connected_time")
ZONE_NAME = Words("time_zone tz zeitzone fuseau")

_HOMES = (
    "home house household customer client cliente kunde meter compteur zahler zahlpunkt contador "
    "contatore haushalt foyer hogar woning building dwelling site account user consumer premise "
    "apartment wohnung logement vivienda prosumer participant klant zaehler "
    "nmi mpan mprn ean prm pdl pod cups esiid icp device metering_point service_point"
)
_AREAS = "zone area region node pnode hub location gebotszone settlement_point price_area"
OWNER = Words(f"{_HOMES} {_AREAS} (?!grid|paid|valid|mid|madrid)*id identifi*")
OWNER_NAME = Words(
    f"{_HOMES} {_AREAS} (?!grid|paid|valid)*id identifi* number no nr num *nummer numero code name "
    "serial key ref bidding de"
)
CHANNEL = Words("channel suffix register stream")
PRICE = Words(
    "*price* *preis* prix precio* prezzo preco *prijs* *pris *hinta cena rate tarif* lmp lbmp rrp "
    "spot pricing pun cost_[km]wh unit_cost (?:cost|value|charge)_per_[km]wh"
)
PRICE_PART = Words(
    "*loss* congestion component system_energy predicted forecast* intraday exc excl export* sell*"
)
ENERGY = Words("*energ* kwh wh mwh charged delivered")
POWER = Words("*power* leistung puissance potencia potenza vermogen watt*")
REGISTER = Words(
    "cumul* *stand *standen register* index indice total* counter odometer reading* read lectura "
    "lettura kumul*"
)
TOTAL = Words("total totals sum summe gesamt somme totaal totale all average mean")
UNRELATED = Words(
    "cost costs *kosten cout coste costo amount betrag montant price *preis prix precio prezzo "
    "prijs rate tariff temp temperat* *temperatur humidity volt voltage spannung tension current "
    "amps ampere frequency hz factor quality status flag estimated *varh kvar kva kvah reactiv* "
    "blind* postcode zip capacity co2 carbon gas water therms m3 m2 duration weekday week month "
    "year hour minute lat lon latitude longitude version unnamed row soc percent irradiance "
    "missing batter* powerwall max min"
)

_DIRECTIONS: dict[Direction, Words] = {
    "other": Words(
        "reactiv* blind* *varh gas water(?!_heat) therms self_consum* eigenverbrauch autocons*"
    ),
    "controlled": Words("controlled_load controlled ^cl$"),
    "export": Words(
        "export* feed_in *einspeis* *rucklieferung injec* terug* received vertid* exceden* immis* "
        r"immess* oddan* to_grid net_generation returned surplus sold ^as_kwh$ 2\s8\s[0-9] "
        r"2\s29\s0"
    ),
    "import": Words(
        "import* *bezug offtake afname levering soutir* delivered prelie* prelev* pobor pobran* "
        r"from_grid purchased bought ^ae_kwh$ 1\s8\s[0-9] 1\s29\s0"
    ),
    "net": Words("net netto ^grid(?=_k?wh?$|$)"),
    "load": Words(
        "*consum(?!er)* consomm* conso *verbrauch* *verbruik* *usage use used load demand last "
        "consumed general_supply aggregate mains ^ho(?:us|m)e(?=_k?wh?$) *forbruk* forbrug "
        "kulutus zuzycie spotreba ^gc$"
    ),
    "generation": Words(
        "generat* generac* gen produ[ckzt]* produs* *erzeugung opwek* pv solar* photovolt* "
        "fotovolt* yield ertrag tuotanto ^gg$"
    ),
}
_FILLER = Words(
    "[kmg]?wh? energ* electric* power active grid total value kw_h per half hour hh in of peak "
    "off offpeak shoulder day night t[1-4] ht nt hp hc dal normaal tarif*_[1-4]? register reading "
    "mean l[1-3] phase_[1-3abc] to from"
)


@lru_cache(4096)
def direction_of(label: str) -> Direction | None:
    """Which way the energy flows in a column or channel of this name, if the name tells."""
    if sign := re.search(r"(?<![\w-])(?:A([+-])(?!\w)|([+-])A\b)", label):
        return "import" if "+" in sign[0] else "export"
    bare = re.sub(r"\s*[(\[].*", "", label)
    for direction, words in _DIRECTIONS.items():
        if words.within(label) or words.within(bare):
            return direction
    return None


@lru_cache(4096)
def owner_in(header: str) -> str:
    """What is left of a header without its direction and unit: `house_1` of `house_1_pv_kw`."""
    text = fold(header)
    for words in (*_DIRECTIONS.values(), _FILLER):
        text = words.pattern.sub("", text)
    left = text.split()
    written = re.search(r"[\W_]*".join(map(re.escape, left)), header, re.IGNORECASE)
    return written[0] if written else " ".join(left)


def matching(wanted: str, names: Sequence[str], *, partly: bool = True) -> list[int]:
    """The positions of the names that a user means: the same, else alike, else containing it."""
    words = fold(wanted)
    tests: list[Callable[[str], object]] = [
        lambda name: name == clean(wanted),
        lambda name: words and fold(name) == words,
        lambda name: words and fold(re.split(r"[(\[]", name)[0]) == words,
        lambda name: words and partly and fold(name).startswith(f"{words} "),
        lambda name: words and partly and f" {words} " in f" {fold(name)} ",
    ]
    for test in tests:
        if found := [index for index, name in enumerate(names) if test(name)]:
            return found
    return []
