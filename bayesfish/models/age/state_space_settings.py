"""The settings that make the age-structured model a state-space one, checked without any data."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Annotated, Any, Literal

from bayesfish.errors import InputError, suggest
from bayesfish.models.annual_settings import AnnualModel
from bayesfish.priors import LogNormal, groups
from bayesfish.priors.parameters import POSITIVE, Range
from bayesfish.priors.settings import AS_TEXT, checked_by

CORRELATION = Range(-1.0, 1.0)
F_CORRELATION = Range(0.0, 1.0, includes_low=True)
DEFAULT_AT_AGE_SD = LogNormal(0.3, log_sd=0.8)
OF_THE_CURVE = (
    *("recruitment_curve", "steepness", "recruitment_autocorrelation"),
    *("recruitment_sd_scale", "bias_correct", "initial_f"),
)
"""The settings that a random walk of recruitment leaves no use for."""

_WALKS = ("ar1", "equal", "independent")


def _survival_sd(given: Any) -> Any:
    absent = isinstance(given, int | float) and not given
    return None if absent else groups.checked_values(given, POSITIVE)


def _correlation(given: Any, within: Range = CORRELATION, by_name: bool = False) -> Any:
    if by_name and isinstance(given, Mapping):
        return {str(name): _correlation(own, within) for name, own in given.items()}
    return given is True or within.check(0.0 if given is False else given)


def _walk(given: Any) -> str | None:
    if isinstance(given, bool):
        return _WALKS[0] if given else None
    if not isinstance(given, str) or given not in _WALKS:
        raise InputError(
            f"give true, false, or how the ages are correlated. {suggest(given, _WALKS)}"
        )
    return given


def _scaled_years(given: Any) -> dict[str, Any] | None:
    if not isinstance(given, Mapping):
        listed = isinstance(given, Iterable) and not isinstance(given, str)
        each = groups.checked_groups(given if listed else groups.members(given))
        pair = listed and len(each) == 2 and all(map(str.isdigit, each))
        if pair and int(each[1]) - int(each[0]) > 1:
            raise InputError(
                f'this could mean two things. Write "{each[0]}-{each[1]}" for every year of '
                f'the period, or "{each[0]}, {each[1]}" for those two.'
            )
        given = dict.fromkeys(each, True)
    if "+" in "".join(map(str, [*given])):
        raise InputError('give the last year too, as in "1993-2005".')
    return {groups.as_text(k): groups.checked_values(v, POSITIVE) for k, v in given.items()} or None


type _Sds = Annotated[Any, checked_by(partial(groups.checked_values, within=POSITIVE)), AS_TEXT]
type _Correlation = Annotated[Any, checked_by(_correlation), AS_TEXT]
type _ByName = Annotated[Any, checked_by(partial(_correlation, by_name=True)), AS_TEXT]
type _OfF = Annotated[
    Any, checked_by(partial(_correlation, within=F_CORRELATION, by_name=True)), AS_TEXT
]


class StateSpaceSettings(AnnualModel):
    """The settings that `AgeStructured.state_space` describes."""

    survival_sd: Annotated[Any, checked_by(_survival_sd), AS_TEXT] = None
    survival_age_correlation: _Correlation = None
    survival_year_correlation: _Correlation = None
    f_walk: Annotated[
        Literal["ar1", "equal", "independent"] | bool | None, checked_by(_walk), AS_TEXT
    ] = None
    f_walk_sd: _Sds = None
    f_walk_correlation: _OfF = None
    shared_f: Annotated[Any, checked_by(groups.checked_groups), AS_TEXT] = None
    recruitment_walk: bool = False
    at_age_sd: _Sds = None
    at_age_correlation: _ByName = None
    catch_scale: Annotated[Any, checked_by(_scaled_years), AS_TEXT] = None

    def _check_state_space(self) -> None:
        correlated = self.f_walk not in (None, "independent")
        for name, met, needed in (
            ("survival_age_correlation", self.survival_sd is not None, "survival_sd"),
            ("survival_year_correlation", self.survival_sd is not None, "survival_sd"),
            ("f_walk_sd", self.f_walk, "f_walk"),
            ("shared_f", self.f_walk, "f_walk"),
            ("f_walk_correlation", correlated, 'f_walk="ar1" or "equal"'),
        ):
            if getattr(self, name) and not met:
                raise InputError(f"{name} needs {needed}.")

    def _scales_through(self, last_year: int) -> dict[str, Any]:
        """Return ``catch_scale`` without any later year."""
        kept = (
            ([year for year in groups.members(years) if year <= last_year], value)
            for years, value in self.catch_scale.items()
        )
        return {groups.as_text(years): value for years, value in kept if years}
