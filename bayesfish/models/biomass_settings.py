"""What the two biomass models share: the laws of their errors, and data on fishing pressure."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
import xarray as xr

from bayesfish.data import Stock
from bayesfish.data.problems import spans
from bayesfish.errors import InputError, suggest
from bayesfish.models.annual_settings import AnnualModel
from bayesfish.models.index_settings import INDEX_DIMS, PositiveByName, VaryingByName
from bayesfish.models.protocol.observations import Observations
from bayesfish.models.varying.terms import Varying
from bayesfish.priors import LogNormal
from bayesfish.priors.parameters import Parameter, Range
from bayesfish.priors.settings import AS_TEXT, NotNegative, Setting, checked_by
from bayesfish.priors.variation import CORRELATION
from bayesfish.processes.arrays import Array, Draws
from bayesfish.processes.observed_catch import UNREPORTED, cv_parameters, has_error
from bayesfish.processes.observed_pressure import SERIES, Pressures, pressure_seen

BIOMASS_DIMS = INDEX_DIMS | {"auxiliary_q": (SERIES,), "auxiliary_sd": (SERIES,)}
BIOMASS_DIMS[UNREPORTED] = ("year",)

# With two degrees of freedom or fewer, an error has no SD.
_DEGREES = Range(2.0)
_DEFAULT_AUXILIARY_SD = LogNormal(0.2, log_sd=0.7)
_TYPICAL_F, _VAGUE = 0.2, 10.0

type _Degrees = Annotated[Setting, checked_by(_DEGREES.check), AS_TEXT]
type Correlation = Annotated[Setting, checked_by(CORRELATION.check), AS_TEXT]


class BiomassModel(AnnualModel):
    """Base of the production and delay-difference models.

    Parameters
    ----------
    catch_cv
        CV of lognormal error in each year's total catch. By default the errors are those of
        `Stock.catch_se`, and a catch that has none is exact.
    catch_error
        ``"under"`` if catch is only ever under-reported. The catch taken is then the reported one
        times ``exp(|d|)``, where d has the error above. Default ``"both"``.
    index_df, process_df
        Degrees of freedom, above 2, that make the errors of the indices or of the process
        Student's t. Each SD keeps its meaning. By default the errors are normal.
    auxiliary_q, auxiliary_sd
        For the stock's effort and its indices of F or of total mortality, each as one value or a
        dict by series: the constant of proportion, which may vary in time, and the log-scale error
        that is added to the data's own. The first is by default flat on the log scale, or nearly
        so, and the second ``LogNormal(0.2, log_sd=0.7)``.
    """

    catch_cv: NotNegative = None
    catch_error: Literal["both", "under"] = "both"
    index_df: _Degrees = None
    process_df: _Degrees = None
    auxiliary_q: VaryingByName = None
    auxiliary_sd: PositiveByName = None

    def own_parameters(self, data: Stock) -> dict[str, Parameter]:
        """Return by name the parameters that are one number each."""
        raise NotImplementedError

    def parameters(self, data: Stock) -> list[Parameter]:
        listed = [*self.own_parameters(data).values()]
        listed += self._index_parameters(data, self.typical_b0(data))
        listed += [own for group in self.auxiliary_parameters(data).values() for own in group]
        return self.time_variation(data).listed(listed)

    def _varying(self, data: Stock) -> list[Varying]:
        found = [Varying(name, [own]) for name, own in self.own_parameters(data).items()]
        if data.auxiliary is not None:
            q, seen = self.auxiliary_parameters(data)["auxiliary_q"], data.auxiliary.notnull()
            found.append(Varying("auxiliary_q", q, SERIES, observed=seen.values))
        return found + super()._varying(data)

    def _catch_parameters(self, data: Stock) -> list[Parameter]:
        listed = cv_parameters(self.catch_cv, data)
        if self.catch_error == "under" and not has_error({own.name: own for own in listed}):
            raise InputError(
                'catch_error="under" needs to know how large the unreported part may be. Give '
                "catch_cv, or standard errors with the catch."
            )
        return listed

    def _error_parameters(self, sd: Parameter, autocorrelation: str) -> list[Parameter]:
        """List the SD of the process, and those options of the errors that were given."""
        ranges = {autocorrelation: CORRELATION, "process_df": _DEGREES, "index_df": _DEGREES}
        given = [name for name in ranges if getattr(self, name) is not None]
        if sd.value == 0 and (idle := [name for name in given if name != "index_df"]):
            raise InputError(f"{idle[0]} has no use when {sd.name} is 0.")
        return [sd, *(Parameter.stated(name, getattr(self, name), ranges[name]) for name in given)]

    def auxiliary_parameters(self, data: Stock) -> dict[str, list[Parameter]]:
        """Return ``auxiliary_q`` and ``auxiliary_sd`` for each series, if the stock has any."""
        seen, names = Pressures.of(data), list(data.auxiliary_kinds)
        if (idle := (data.total_catch.values[seen.year] == 0) & (seen.kind != "z")).any():
            raise InputError(
                f"The series '{names[seen.series[idle][0]]}' says that there was fishing in "
                f"{spans(data.years[seen.year[idle]])}, but the catch is zero. Correct one of "
                "them, or leave the series blank there."
            )
        found: dict[str, list[Parameter]] = {}
        for setting in ("auxiliary_q", "auxiliary_sd"):
            for i, given in enumerate(self._by_auxiliary(setting, names)):
                default: Any = _DEFAULT_AUXILIARY_SD
                if setting == "auxiliary_q":
                    own = np.log(seen.value[seen.series == i] / _TYPICAL_F)
                    # A peel may end before a series starts, and a vague prior then has no data.
                    default = LogNormal(np.exp(own.mean()), log_sd=_VAGUE) if own.size else 1.0
                made = Parameter.given_or(setting, given, default, at={SERIES: names[i]})
                found.setdefault(setting, []).append(made)
        return found

    def _by_auxiliary(self, setting: str, names: list[str]) -> list[Any]:
        if (given := getattr(self, setting)) is not None and not names:
            raise InputError(
                f"{setting} is set, but the stock has no effort and no index of F or Z. Give them "
                "with read_stock(effort=…, f_index=…, z_index=…)."
            )
        if not isinstance(given, Mapping):
            return [given] * len(names)
        for name in given.keys() - names:
            raise InputError(
                f"{setting} names '{name}', which the data lack. {suggest(name, names)}"
            )
        return [given.get(name) for name in names]

    def coords(self, data: Stock) -> Mapping[str, Any]:
        return {SERIES: list(data.auxiliary_kinds)}

    def unfitted_data(self, data: Stock) -> list[str]:
        return []

    def rests_on_catch(self, data: Stock) -> bool:
        return super().rests_on_catch(data) and not Pressures.of(data).value.size

    def other_observations(self, draws: Draws, data: Stock) -> list[Observations]:
        if not (seen := Pressures.of(data)).value.size:
            return []
        q, m = draws["auxiliary_q"], draws.get("natural_mortality", np.zeros(1))
        q = q[:, seen.series, seen.year] if "next_auxiliary_q" in draws else q[:, seen.series]
        added = (seen.kind == "z") * (m[:, seen.year] if m.ndim > 1 else m[:, None])
        f, is_rate = draws["f"][:, seen.year], self.f_definition != "harvest rate"
        part = Observations(
            component="auxiliary",
            series=np.array(list(data.auxiliary_kinds))[seen.series],
            year=data.years[seen.year],
            value=seen.value,
            weight=np.ones(len(seen.value)),
            predicted=q * pressure_seen(f, is_rate, seen.kind == "effort", added),
            sd=np.hypot(seen.se, draws["auxiliary_sd"][:, seen.series]),
        )
        return [part]

    def observe(self, truth: Draws, data: Stock, rng: np.random.Generator) -> Mapping[str, Any]:
        found: dict[str, Any] = {}
        for part in self.other_observations(truth, data):
            found |= self._as_data(part, part.replicate(rng)[0], data)
        return found

    def _as_data(self, part: Observations, values: Array, data: Stock) -> Mapping[str, Any]:
        """Return the arguments of `Stock` that hold these values in place of the observed ones."""
        if data.auxiliary is None or part.component != "auxiliary":
            by_year = xr.DataArray(values, {"year": part.year})
            return {part.component: by_year.reindex(year=data.years)}
        table = data.auxiliary.copy()
        table.values[np.isfinite(table.values)] = values
        kept = {"auxiliary_se": data.auxiliary_se, "auxiliary_kinds": data.auxiliary_kinds}
        return {"auxiliary": table, **kept}

    def _draw_parameters(self, data: Stock, rng: np.random.Generator) -> dict[str, Array]:
        """Return one draw of the levels of `own_parameters`."""
        draws = {name: own.draw(rng) for name, own in self.own_parameters(data).items()}
        if self.catch_error == "under":
            draws[UNREPORTED] = np.zeros((1, len(data.years)))
        return draws

    def _draw_rest(self, draws: Draws, data: Stock, rng: np.random.Generator) -> Draws:
        """Return that draw with the parameters of the observations, and all variation in time."""
        found = {**draws, **self._draw_indices(data, rng)}
        for name, group in self.auxiliary_parameters(data).items():
            found[name] = np.array([own.draw(rng) for own in group]).T
        return self.time_variation(data).drawn(found, rng)

    def cautions_of_draws(self, draws: Draws, data: Stock) -> list[str]:
        notes = super().cautions_of_draws(draws, data)
        if UNREPORTED not in draws or not (more := np.expm1(draws[UNREPORTED][:, -1].mean())):
            return notes
        return [
            *notes,
            f"MSY, projections and advice are of the catch really taken, which in {data.years[-1]} "
            f"was about {more:.0%} more than was reported. If under-reporting goes on, a limit on "
            f"reported catch must be {more / (1 + more):.0%} lower.",
        ]
