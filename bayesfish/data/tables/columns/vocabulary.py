"""What a header suggests, before any value has been looked at."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache

from bayesfish.data.tables.cells import REMEMBERED, key_of, split_unit, without_accents, words_of
from bayesfish.data.tables.columns.phrases import PHRASES
from bayesfish.data.tables.columns.units import is_mass_unit

ERRORS = ("log_se", "se", "sd", "natural_se", "cv", "se_factor")
LIMITS = ("lower", "upper")
PERIODS = ("half", "quarter", "month", "period", "season")

_BY_YEAR = (
    *("catch", "landings", "index", "effort", *ERRORS, "mean_weight", "fleet", "series", "value"),
    *("timing", "unit", "kind", "stock", "group", *PERIODS, "sample_size"),
)
_SUFFIX = re.compile(r"(?: in)? (?:[cm]m|years|k?g|[km]?t|tonnes?|tons|lbs?)$| at age$")
_LABEL_SUFFIX = re.compile(r" ?(?:id|no|nr|number|code)$")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")


def _any_of(words: str, stems: str = "") -> re.Pattern[str]:
    """Match whole words, perhaps numbered, or stems anywhere. ``_`` stands for a space."""
    whole, anywhere = (
        "|".join(without_accents(x).split()).replace("_", " ") for x in (words, stems)
    )
    return re.compile(rf"\b(?:{whole})\d*\b" + f"|{anywhere}" * bool(anywhere))


_COUNTED = "(?:n|no|nr|nb|num|number|numero|nombre|anzahl|total|active|licensed)(?:_of|_de)?"
_GEAR = "(?:pots|traps|nets|vessels|boats|fishers|fishermen|anglers|barcos|buques|navires|bateaux)"
_CATCH = "(?:catch|catches|landings)"
_VERSION = (
    "(?:official|reported|estimated?|ices|wg|revised|previous|preliminary|adjusted|corrected"
    "|predicted|expected|observed|nominal|reconstructed|old|new)"
)
_SD = "sd(?!_?\\d\\d) stdev std_dev standard_deviation"
_SE = "se stderr std_err(?:or)? standard_error"

# In a longer header, the first of these to match gives the role.
_WORDS = {
    "se_factor": _any_of("stdevfac_?[ice]?"),
    "log_se": _any_of(
        r"(?:log|ln)_?s[ed] s[ed]_?(?:log|ln) (?:log|ln)_.*\bs[ed]"
        r" (?:s[ed]|sigma|error|deviation)\b.*_(?:log|ln)(?:_scale|$)"
    ),
    "natural_se": _any_of(r"(?:s[ed]|error|deviation)\b.*_(?:natural|arithmetic|absolute)"),
    "cv": _any_of(r"cv rse pse coef\w*_(?:of_|de_)?var\w*", "変動係数 变异系数"),
    "se": _any_of(_SE, "標準誤差 标准误"),
    "sd": _any_of(f"{_SD} sigma error err uncertainty", "標準偏差 标准差"),
    "lower": _any_of(
        "lower low lo lwr lci lcl lcb lb min minimum minimo inf inferior inferieure? bajo bas"
        " untere? unten nedre l(?:80|90|95) [qp]_?0?_?(?:025|2_5|05) ^[qpx]?_?(?:2_5|025)$"
        " ^[qp]_?(?:5|10)$ (?<!\\d_)2_5$ (?:80|90|95|ci)_ll",
        "untergrenze ondergrens нижн 下限 하한",
    ),
    "upper": _any_of(
        "upper high hi upr uci ucl ucb ub max maximum maximo sup superior superieure? alto haut"
        " obere? oben øvre u(?:80|90|95) [qp]_?0?_?(?:975|97_5|95|90) ^x?_?(?:97_5|975)$ 97_5$"
        " (?:80|90|95|ci)_ul",
        "obergrenze bovengrens верхн 上限 상한",
    ),
    "share": _any_of(
        "percent percentage pct perc share proportion prop fraction ratio attainment uptake"
        " ^used$ utili[sz]ation porcentaje percentagem proporcion pourcentage taux",
        "anteil prozent ausschopfung процент доля 割合 比率 消化率 比例 占比 비율",
    ),
    "quota": _any_of(
        "tacs? tacc quotas? acl abc ofl limit advice advised allocation allowance allowable allowed"
        " ^allocated permitted recommended guideline ceiling ^cap$ ghl rbc ^tal$ target_catch"
        " catch_target cuota cota kvote kuota contingent limite_de aflamark оду",
        "quote квот 漁獲枠 可能量 配额 限额",
    ),
    "other": _any_of(
        "price$ price_(?:per|in) revenue usd euros cumulative cum change difference remaining"
        " balance precio prix preis temperature sst comments? notes? remarks fishing_mortality"
        " (?:harvest|exploitation)_rate",
        "価格 金額 累計 价格 累计",
    ),
    "unclear": _any_of(
        "ci log(?!_book) ln var variance year yr timing date ^(?:n|id|source|time|std|f)$"
    ),
    "rate": _any_of("catch_rates? per_(?!year|annum)\\w+ [clnw]pue"),
    "effort": _any_of(
        "effort eff esfuerzo esforco sforzo inspanning innsats sokn upaya obs_?e days hours hrs"
        " trips tows hauls lifts dives nights kw kwh (?:fishing|soak|trawl|search)_time fished"
        " (?:boat|vessel|k_?w|gt|hp|sea|man|fishing|angler|hook|tow)_?(?:day|hour)s? shots drags"
        " casts ^das$ (?:trip|haul|set|vessel|boat)_count fleet_size"
        " (?:km|m|metres|meters)_of_nets?"
        " (?:net|line)_length dias horas mareas lances viajes salidas viagens anzuelos anzois jours"
        " heures marees sorties hamecons tage stunden giorni ore_di uren timer hari_\\w+"
        f" {_COUNTED}_(?:{_GEAR}|hooks|sets) (?:{_GEAR}|hooks)_(?:set|hauled|deployed|lifted)"
        " (?:1?000s?|thousands?|millions?)_(?:of_)?(?:hooks|pots|traps)",
        "aufwand fangtage seetage stunden dagen dager visuren усили судосут 努力 日数 隻数 操業"
        " 曳網 回数 縄数 針数 鈎数 天数 网次 钩数 노력",
    ),
    "sample_size": _any_of(
        "samples sample_size records stations observations nobs n_obs (?:number|no)_of"
        " muestras echantillons",
        "stichprobe 標本数 样本",
    ),
    "gear": _any_of(
        "hooks(?!_(?:and_)?lines?) sets ^(?:fishing_)?(?:vessels|boats|fishers|operations)$"
        " ^(?:barcos|buques|navires|bateaux|licen[cs]es|permits)$"
    ),
    "index": _any_of(
        "index indice survey abundance obs_?i stand?ardi[sz]ed standardisee? estandarizad[ao]"
        " padronizad[ao] standardisiert",
        "指数 標準化 标准化",
    ),
    "biomass": _any_of("biomass biomasa biomasse ssb recruitment recruits stock_size"),
    "catch": _any_of("catch catches landings capturas? captures desembarques", "漁獲量 渔获量"),
}
# A fleet or a series can have any of these in its name, so they only raise a doubt.
_HINTS = {
    "a count": _any_of(
        "^(?:count|number|nr|no|anzahl|numero|nombre)$ measured sampled aged (?:no|n)_fish"
    ),
    "the effort": _any_of("^(?:area_swept|swept_area|grt|tonnage)$"),
    "another quantity": _any_of(
        "^(?:mean_|average_)?(?:depth|temp|length|size|age|rank|coverage|employment)$ ^f_?bar$"
        " ^msy$ (?:moving|running|rolling|yr|arithmetic|geometric)_(?:mean|average)"
    ),
}
_HINTS_BY_ROLE = {
    "catch": {
        "another quantity": _any_of("value valor valeur wert mean average rate numbers forecast"),
        "one version of the catch": _any_of(
            f"^(?:{_VERSION}_)+{_CATCH}$ ^{_CATCH}(?:_{_VERSION})+$ ^{_VERSION}$"
        ),
    },
    "index": {"an error": _any_of("^(?:sem|rmse|ee|dp|ep|dt|et|desvio|desviacion)$")},
}
_A_FISHERY = _any_of("non fishery fisheries")
_NOMINAL = _any_of(
    "nominal nominale nominell nom raw un_?standardi[sz]ed non_standardi[sz]ed",
    "ノミナル 名目 名义",
)
_RATE = re.compile(r"\b(?:k?g|t|lbs?|n|no|nr|numbers?|fish|ind|catch)\.? ?/ ?(?!y(?:ea)?r?\b)")
_PERCENTILE = re.compile(r"(?:^|[ _])(?:(5|10)|90|95) ?%$")
_TOTAL = _any_of(
    "totals? totale totales totaal totalt subtotal tot sum suma somme samtals jumlah",
    "gesamt summe всего итого 合計 合计 総計 总计 小計 小计 합계",
)
_WHOLE = _any_of("all(?!_others?) combined overall aggregate todos todas tous toutes alle ensemble")
_REMOVALS = _any_of(
    "discards? discarded bycatch by_catch recreational sport unreported unallocated misreported iuu"
    " illegal subsistence customary bms descartes rejets",
    "ruckwurf 投棄",
)
_STANDARDISED = _any_of("(?:e?stand?ardi[sz]|padroniz)\\w+ std stand", "標準化 标准化")


@cache
def phrases_of(meaning: str) -> tuple[str, ...]:
    """Return the headers that have a meaning, as they are spelt. Its own name is one of them."""
    listed = PHRASES[meaning].split(", ") if meaning in PHRASES else []
    return tuple(dict.fromkeys([meaning.replace("_", " "), *listed]))


@cache
def _keys_of(meaning: str) -> frozenset[str]:
    return frozenset(map(without_accents, phrases_of(meaning)))


def meaning_among(header: str, meanings: Iterable[str]) -> str | None:
    """Return the first of these meanings that the whole header has, apart from a unit."""
    key, meanings = without_accents(key_of(header)), list(meanings)
    for each in (key, _SUFFIX.sub("", key)):
        if found := next((meaning for meaning in meanings if each in _keys_of(meaning)), None):
            return found
    numbered = "landing" in meanings and _LABEL_SUFFIX.sub("", key) in _keys_of("landing")
    return "landing" if numbered else None


def plain_role(header: str) -> str | None:
    """Return the role by year of a header that says nothing else, such as ``Catch (t)``."""
    role = None if key_of(header).endswith(" at age") else meaning_among(header, _BY_YEAR)
    return "catch" if role == "landings" else role


@lru_cache(maxsize=REMEMBERED)
def role_of(header: str) -> str | None:
    """Return the role by year that a header or a word in it suggests; None for a name of its own.

    Examples
    --------
    >>> [role_of(h) for h in ("Days fished", "kg per day", "CPUE (lower)", "Trawl %", "Set nets")]
    ['effort', 'index', 'lower', 'share', None]
    """
    name, unit = split_unit(header)
    role = plain_role(name) or _role_of_words(name)
    qualified = None if is_mass_unit(unit) else _role_of_words(unit)
    if role in ("se", "sd") and (scaled := _role_of_words(header)) in ("log_se", "natural_se"):
        return scaled
    if role is None and (whole := _role_of_words(header)) == "effort":
        return whole
    if qualified in (*ERRORS, *LIMITS, "nominal") and role in (None, "value", "index", "biomass"):
        return qualified
    if qualified in (*ERRORS, *LIMITS, "share", "quota", "effort") and role in (None, "catch"):
        return qualified
    return (
        "index"
        if role in (None, "catch") and _RATE.search(unit.casefold())
        else role or ("gear" if qualified == "gear" else None)
    )


def _role_of_words(text: str) -> str | None:
    key = _words(text)
    role = next((role for role, words in _WORDS.items() if words.search(key)), None)
    if role in (*ERRORS, *LIMITS):
        return role
    if "%" in text:
        percentile = _PERCENTILE.search(text)
        return "share" if not percentile else "lower" if percentile[1] else "upper"
    if role == "quota" and _A_FISHERY.search(key):
        return "unclear"
    if role == "rate" or _RATE.search(text.casefold()):
        role = "index"
    return "nominal" if role in (None, "index") and _NOMINAL.search(key) else role


def _words(text: str) -> str:
    return without_accents(" ".join(words_of(_CAMEL.sub(" ", text))))


def hint_in(header: str, role: str) -> str | None:
    """Return what else a name of a fleet (``"catch"``) or a series (``"index"``) could be of."""
    key = _words(split_mass_unit(header)[0])
    hints = (*_HINTS.items(), *_HINTS_BY_ROLE.get(role, {}).items())
    return next((what for what, words in hints if words.search(key)), None)


def says_total(name: str) -> bool:
    """Say whether a name has a word that can only mean a sum, as ``North total`` has."""
    return bool(meaning_among(name, ["total"]) or _TOTAL.search(_words(name)))


def hints_at_total(name: str) -> bool:
    """Say whether a name could be that of a sum, as ``All gears`` could."""
    return says_total(name) or bool(_WHOLE.search(_words(name)))


def says_removals(header: str) -> bool:
    """Say whether a header names fish that are killed besides the landings."""
    return bool(_REMOVALS.search(_words(header)))


def says_standardised(header: str) -> bool:
    """Say whether a header names a standardised series."""
    return bool(_STANDARDISED.search(_words(header)))


def owner_key(header: str) -> str:
    """Return a name without its words for errors, so that ``LL_se`` can be paired with ``LL``."""
    key = re.sub(r"\b(?:(?:of |on )?(?:log|ln)|natural|scale)\b", "", _words(header))
    for role in ERRORS:
        key = _WORDS[role].sub("", key)
    return " ".join(key.split())


def beside_limit(header: str) -> str:
    """Return what the header of a limit says besides that: ``gulf`` of ``Upper Gulf``."""
    key = _WORDS["lower"].sub("", _WORDS["upper"].sub("", _words(header)))
    usual = r"\b(?:\w{0,2}\d+|c[il]|conf\w*|int\w*|limite?|bound|borne|grenze|estimate|pct|de)\b"
    return " ".join(re.sub(usual, "", key).split())


def named_in(header: str, names: Iterable[str]) -> str | None:
    """Return the longest of these names whose words are all in the header."""
    words = {name: set(key_of(name).split()) for name in names}
    within = [name for name, own in words.items() if own and own <= set(words_of(header))]
    return max(within, key=lambda name: len(words[name]), default=None)


def split_mass_unit(header: str) -> tuple[str, str]:
    """Split ``Trawl (t)`` or ``catch_kg`` into name and unit, but leave ``Trawl (north)`` whole."""
    name, unit = split_unit(header)
    if name and is_mass_unit(unit):
        return name, unit
    # R's read.csv turns 'Catch (t)' into 'Catch..t.'.
    match = re.fullmatch(r"(.*?[^ _.])[ _.]+(?:in )?([^\W_]+)\.?", header)
    if match and is_mass_unit(match[2]) and plain_role(match[1]):
        return match[1], match[2]
    return header, ""
