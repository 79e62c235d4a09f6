"""The settings of the age-structured model, checked without any data."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from bayesfish.arguments import number, whole_number
from bayesfish.data.ages.age_data import COMPOSITIONS
from bayesfish.errors import InputError, suggest
from bayesfish.models.age.growth_settings import GrowthSetting
from bayesfish.models.age.selectivity_settings import Selectivity, whole_key
from bayesfish.models.age.state_space_settings import CORRELATION, OF_THE_CURVE, StateSpaceSettings
from bayesfish.models.future_biology import stating
from bayesfish.models.index_settings import NotNegativeByName, PositiveByName
from bayesfish.priors import LogNormal, Prior
from bayesfish.priors.parameters import POSITIVE
from bayesfish.priors.settings import (
    AS_TEXT,
    NotNegative,
    Positive,
    Setting,
    VaryingPositive,
    checked_by,
)
from bayesfish.priors.variation import Variation, varying_within
from bayesfish.processes import recruitment
from bayesfish.processes.recruitment_variation import FutureSd

COMPONENTS = ("catch", "discards", *COMPOSITIONS, "recruitment")
_LONGEST_LAG = 100


def _listed(given: Any) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | Mapping)


OF_THE_FUTURE = ("weight", "catch_weight", "maturity", "natural_mortality")


def _above_zero(given: Any) -> float:
    if isinstance(value := POSITIVE.check(given), Prior):
        raise InputError("give a number here, not a prior.")
    return value


def _mortality(given: Any) -> Any:
    if isinstance(given, Mapping):
        if not given:
            raise InputError("give a value for at least the first age.")
        return dict(sorted((whole_key("An age", a), _above_zero(m)) for a, m in given.items()))
    return tuple(map(_above_zero, given)) if _listed(given) else varying_within(POSITIVE)(given)


def _by_year(given: Any) -> dict[int, float]:
    if not isinstance(given, Mapping):
        raise InputError("give a dict of numbers by year.")
    return {whole_key("A year", year): _above_zero(value) for year, value in given.items()}


def _f_prior(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {str(fleet): _f_prior(prior) for fleet, prior in given.items()}
    if not isinstance(prior := POSITIVE.check(given), LogNormal):
        raise InputError("give a LogNormal prior. Each year's F follows from its catch.")
    return prior


def _weights(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError('give a dict by component, such as {"catch_ages": 0.5}.')
    checked: dict[str, Any] = {}
    for component, weight in given.items():
        if component not in COMPONENTS:
            hint = "Use index_weight." if component == "index" else suggest(component, COMPONENTS)
            raise InputError(f"there is no component '{component}'. {hint}")
        by_name = isinstance(weight, Mapping) and component != "recruitment"
        each = weight if by_name else {"": weight}
        values = {str(name): number(component, value) for name, value in each.items()}
        if component in ("catch", "recruitment") and not all(values.values()):
            raise InputError(f"the weight of {component} must be above zero.")
        checked[component] = values if by_name else values[""]
    return checked


def _age_range(given: Any) -> tuple[int, int]:
    ages = [whole_number("An age", age, 0) for age in given] if _listed(given) else []
    if len(ages) != 2 or ages[0] > ages[1]:
        raise InputError("give the first and the last age, such as [2, 4].")
    return ages[0], ages[1]


def _texts(given: Any) -> tuple[str, ...]:
    if not _listed(given):
        raise InputError('give a list, such as ["shrimp trawl"].')
    return tuple(map(str, given))


def _error_matrix(given: Any) -> tuple[tuple[float, ...], ...]:
    try:
        matrix = np.array(given, dtype=float)
    except (TypeError, ValueError):
        matrix = np.empty(0)
    if matrix.ndim != 2 or len(set(matrix.shape)) > 1 or not (matrix >= 0).all():
        raise InputError("give a square table of probabilities, with a row for each true age.")
    if not np.allclose(matrix.sum(axis=1), 1, atol=0.01):
        raise InputError("each row is a true age, and must sum to 1.")
    return tuple(map(tuple, matrix.tolist()))


type _Number = Annotated[float, BeforeValidator(_above_zero)]


type _Years = Annotated[int, BeforeValidator(lambda n: whole_number("it", n, 1))]
type _Lag = Annotated[int | None, checked_by(lambda n: whole_number("it", n, 0, _LONGEST_LAG))]
type _Texts = Annotated[Sequence[str] | None, checked_by(_texts), AS_TEXT]


class AgeSettings(StateSpaceSettings):
    """The settings of `AgeStructured`, which describes them."""

    composition: Literal[
        "dirichlet_multinomial", "multinomial", "lognormal_at_age", "logistic_normal"
    ] = "dirichlet_multinomial"
    theta: PositiveByName = None
    selectivity: Selectivity = None
    index_selectivity: Selectivity = None
    natural_mortality: Annotated[Any, checked_by(_mortality), AS_TEXT] = None
    mortality_multiplier: VaryingPositive = None

    recruitment_curve: recruitment.CurveSetting = "beverton_holt"
    steepness: recruitment.Steepness = None
    r0: VaryingPositive = None
    recruitment_sd: NotNegative = None
    recruitment_sd_scale: Annotated[Mapping[int, float] | None, checked_by(_by_year), AS_TEXT] = (
        None
    )
    recruitment_autocorrelation: Annotated[Setting, checked_by(CORRELATION.check), AS_TEXT] = None
    future_recruitment_sd: FutureSd = None
    recruitment_lag: _Lag = None
    bias_correct: bool = False

    initial_numbers: Literal["free", "equilibrium"] | None = None
    initial_numbers_sd: Positive = None
    initial_f: NotNegative = None
    f_prior: Annotated[Any, checked_by(_f_prior), AS_TEXT] = None
    max_f: _Number = 5.0
    catch_cv: PositiveByName = None
    discard_cv: PositiveByName = None
    q_walk_sd: NotNegativeByName = None
    component_weight: Annotated[Mapping[str, Any] | None, checked_by(_weights), AS_TEXT] = None
    growth: GrowthSetting = None
    ageing_error: Annotated[Any, checked_by(_error_matrix), AS_TEXT] = None

    f_ages: Annotated[Sequence[int] | None, checked_by(_age_range), AS_TEXT] = None
    f_weighting: Literal["none", "numbers", "biomass"] = "none"
    recent_years: _Years = 3
    future_biology: Annotated[Any, checked_by(stating(*OF_THE_FUTURE, by_age=True)), AS_TEXT] = None
    bycatch_fleets: _Texts = None
    spr_target: Annotated[float, BeforeValidator(lambda x: number("it", x, 0.01, 0.99))] = 0.4
    use_spr_proxy: bool = False

    age_classes: bool = False
    not_honoured: _Texts = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        recruitment.check_steepness(self.recruitment_curve, self.steepness)
        if self.theta is not None and self.composition != "dirichlet_multinomial":
            raise InputError(f"theta has no use when composition is {self.composition}.")
        if self.recruitment_sd == 0 and self.recruitment_autocorrelation:
            raise InputError("recruitment_autocorrelation has no use when recruitment_sd is 0.")
        if self.recruitment_weight != 1 and not isinstance(self.recruitment_sd, Real):
            raise InputError(
                "A component_weight for recruitment needs a fixed recruitment_sd, since an "
                "estimated one would only undo it."
            )
        if self.initial_numbers == "free" and self.initial_f is not None:
            raise InputError('initial_f needs initial_numbers="equilibrium".')
        in_equilibrium = self.initial_numbers == "equilibrium" or self.initial_f is not None
        if in_equilibrium and self.initial_numbers_sd is not None:
            raise InputError('initial_numbers_sd needs initial_numbers="free", and no initial_f.')
        if self.recruitment_sd == 0 and (self.survival_sd is not None or self.recruitment_walk):
            raise InputError("survival_sd and recruitment_walk need a recruitment_sd above 0.")
        if self.recruitment_walk and (clashing := self.curve_settings):
            raise InputError(f"{clashing[0]} has no use with recruitment_walk. Leave one out.")
        if (
            self.growth
            and self.growth.length_weight
            and "catch_weight" in (self.future_biology or ())
        ):
            raise InputError(
                "With a length_weight, the weights in the catch follow from the lengths. Leave "
                "catch_weight out of future_biology."
            )
        self._check_state_space()
        return self

    @property
    def curve_settings(self) -> list[str]:
        """Those that were given and need a recruitment curve."""
        fields = type(self).model_fields
        given = {name: getattr(self, name) != fields[name].default for name in OF_THE_CURVE}
        given["A prior on r0"] = isinstance(self.r0, Prior)
        given["An r0 that varies"] = isinstance(self.r0, Variation)
        given["A weight on recruitment"] = self.recruitment_weight != 1
        given["An equilibrium start"] = self.initial_numbers == "equilibrium"
        return [name for name, stated in given.items() if stated]

    @property
    def counts_fish(self) -> bool:
        """Whether the compositions are taken as counts, and not as normal on the log scale."""
        return self.composition.endswith("multinomial")

    @property
    def is_state_space(self) -> bool:
        """Whether it has any of the options of `state_space`."""
        options = self.f_walk, self.recruitment_walk, self.catch_scale, not self.counts_fish
        return self.survival_sd is not None or any(options)

    @property
    def recruitment_weight(self) -> float:
        """The λ that divides the variance of the past years' recruitment deviations."""
        return float((self.component_weight or {}).get("recruitment", 1))

    def cut(self, last_year: int) -> Self:
        def through(by_year: Any) -> Any:
            if not isinstance(by_year, Mapping):
                return by_year
            # A series may have no value before its first block.
            kept = {year: value for year, value in by_year.items() if year <= last_year}
            return kept or next(iter(by_year.values()))

        changes: dict[str, Any] = {
            name: {owner: through(blocks) for owner, blocks in setting.items()}
            for name in ("selectivity", "index_selectivity")
            if isinstance(setting := getattr(self, name), Mapping)
        }
        if scale := self.recruitment_sd_scale:
            changes["recruitment_sd_scale"] = {y: s for y, s in scale.items() if y <= last_year}
        if self.catch_scale:
            changes["catch_scale"] = self._scales_through(last_year)
        return super(AgeSettings, self.replace(**changes)).cut(last_year)
