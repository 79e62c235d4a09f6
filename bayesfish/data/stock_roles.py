"""What the headers and sheet names of stock tables mean."""

import re

from bayesfish.data.cells import key_of, split_unit, words_of

_MASS = re.compile(
    r"(?:(?:x ?)?(?:1[, ]?000|'?000)s? ?|(?:thousands?|millions?)(?: of)? |metric )?"
    r"(?:[km]?t|k?g|tonnes?|tons?|lbs?|pounds|トン|吨)",
    re.IGNORECASE,
)

# A header that is one of these phrases says nothing more than its role.
_PHRASES = {
    "catch": "catch, catches, total catch, catch total, landings, total landings, yield, removals,"
    " captura, capturas, capture, captures, fang, obsc, 漁獲量, 渔获量, 捕捞量",
    "index": "index, indices, indexes, cpue, lpue, survey, surveys, abundance, abundance index,"
    " biomass index, catch rate, catch per unit effort, indice, índice, obsi, 資源量指数",
    "effort": "effort, fishing effort, esfuerzo, 努力量",
    "se": "se, s e, log se, se log, logse, selog, log sd, sd log, logsd, sdlog, sd, stderr,"
    " std err, std error, standard error",
    "cv": "cv, c v, cvs",
    "mean_weight": "mean weight, mean weights, meanweight, mean wt, meanwt, average weight,"
    " avg weight",
    "fleet": "fleet, fleets, fleet name, gear, fishery, flota",
    "series": "series, name, series name, index name, survey name",
    "value": "value, values, obs, observed, observation, estimate",
    "timing": "timing",
    "unit": "unit, units",
    "kind": "kind",
}
_BY_PHRASE = {phrase: role for role, text in _PHRASES.items() for phrase in text.split(", ")}

# In a longer header, the first of these lists to have one of its words gives the role.
_WORDS = {
    "se": "se sd stderr logse logsd",
    "cv": "cv",
    "other": "tac quota limit advice lower upper lci uci lcl ucl lwr upr ci log ln var variance"
    " comment comments note notes remarks month quarter year yr price timing date",
    "effort": "effort",
    "index": "cpue lpue index survey abundance",
    "catch": "catch catches landings",
}
_OTHER_PHRASES = {"n", "id", "source", "area", "season", "time", "stock", "species", "sample size"}


def plain_role(header: str) -> str | None:
    """Return the role of a header that says nothing else, such as ``Catch (t)``."""
    name, _ = split_mass_unit(header)
    return _BY_PHRASE.get(key_of(name))


def role_of(header: str) -> str | None:
    """Return the role that a header suggests: "other" if it is no data to fit, None if unknown."""
    bracketed = _BY_PHRASE.get(key_of(split_unit(header)[1]))
    if bracketed in ("se", "cv"):
        return bracketed
    if key_of(header) in _OTHER_PHRASES:
        return "other"
    words = {word.rstrip("0123456789") for word in key_of(header).split()}
    found = (role for role, text in _WORDS.items() if words.intersection(text.split()))
    role = plain_role(header) or next(found, None)
    is_rate = re.search(r"\bcatch (rates?|per)\b", key_of(header))
    return "index" if is_rate and role in ("catch", "effort") else role


def owner_key(header: str) -> str:
    """Return a name without words for errors, so that ``LL_se`` can be paired with ``LL``."""
    errors = {*_WORDS["se"].split(), "cv", "log"}
    return " ".join(word for word in words_of(header) if word not in errors)


def is_mass_unit(text: str) -> bool:
    """Say whether the text is a unit of weight."""
    return bool(_MASS.fullmatch(text))


def split_mass_unit(header: str) -> tuple[str, str]:
    """Split ``Trawl (t)`` or ``catch_kg`` into name and unit, but leave ``Trawl (north)`` whole."""
    name, unit = split_unit(header)
    if name and is_mass_unit(unit):
        return name, unit
    # R's read.csv turns 'Catch (t)' into 'Catch..t.'.
    match = re.fullmatch(r"(.*?[^ _.])[ _.]+(?:in )?([^\W_]+)\.?", header)
    if match and is_mass_unit(match[2]) and key_of(match[1]) in _BY_PHRASE:
        return match[1], match[2]
    return header, ""


def same_unit(first: str, second: str) -> bool:
    """Say whether two units are one, allowing for the spellings of tonne."""
    tonne = re.compile(r"\b(?:metric )?(?:tonnes?|mt)\b")
    return tonne.sub("t", first.casefold()) == tonne.sub("t", second.casefold())
