"""What the three annual models share: the state they start in, and their reference points."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from bayesfish.data import Stock
from bayesfish.data.problems import spans
from bayesfish.errors import InputError
from bayesfish.models.future_biology import future_cautions
from bayesfish.models.index_settings import IndexedModel
from bayesfish.models.varying.by_year import in_period, varying_names
from bayesfish.priors import LogNormal, groups
from bayesfish.priors.parameters import POSITIVE, Parameter, Range
from bayesfish.priors.settings import checked_by
from bayesfish.processes.arrays import Array, Draws

_FIRST_YEARS = 3
# Earlier catches, as a share of the largest, that mark a new fishery and an established one.
# They lean to the second, whose prior still allows an unfished stock. The reverse is not so.
_CATCH_SHARES = 0.05, 0.25
# A first index, as a share of its highest, that an unfished stock can hardly give, and easily can.
_INDEX_SHARES = 0.5, 0.75
_UNFISHED = LogNormal(0.9, cv=0.25)
# An established fishery may have left anything from a collapsed stock to a whole one.
_FISHED = LogNormal.between(0.05, 1)
# Further above its unfished size, a stock would decline with no fishing, and the catch go unblamed.
_MOST_FISHED_START = 1.2
_SIZE_OVER_LARGEST_CATCH = 8
# An established fishery's mean catch is within a factor of four of MSY. That is the 95% interval.
_FISHED_SIZE_LOG_SD = 0.7
VAGUE_SIZE_LOG_SD = 1.0

DETERMINISTIC = {f"{name}_deterministic": name for name in ("msy", "b_msy", "f_msy", "b0")}
"""The trace's reference points with no process error, and the ones that they correspond to."""
BY_YEAR = {f"{name}_by_year": name for name in DETERMINISTIC.values()}
"""The same for those under each year's own conditions."""
# The reference points have the recent fishing pattern, whatever their period.
_NOT_OF_THE_STOCK = {"q", "auxiliary_q", "selectivity_parameter"}
_LEAST_VIABLE, _NOTABLE_SHIFT = 1e-3, 0.2


def _period(given: Any) -> str:
    years = groups.members(given)
    if not isinstance(given, str) and len(years) == 2 and abs(years[1] - years[0]) > 1:
        raise InputError(
            f'this could mean two things. Write "{min(years)}-{max(years)}" for every year of '
            f'the period, or "{years[0]}, {years[1]}" for those two.'
        )
    return groups.as_text(given)


def _first_over_highest(values: NDArray[np.float64], run_back: bool = False) -> float:
    """Return the mean of the first three values, over the highest mean of three in a row.

    With ``run_back``, values that begin with three rises in a row are carried back along the
    smallest, to the year before the first. A fishery that grew from nothing then gives about zero.
    """
    known = values[np.isfinite(values)]
    means = sliding_window_view(known, min(_FIRST_YEARS, len(known))).mean(axis=1)
    first = means[0]
    if run_back and len(known) > _FIRST_YEARS:
        first -= max(np.diff(known[: _FIRST_YEARS + 1]).min(), 0) * (_FIRST_YEARS + 1) / 2
    return float(first / means.max()) if means.max() > 0 else 0.0


def _between(new: LogNormal, established: LogNormal, share: float) -> LogNormal:
    if not share:
        return new
    median = new.median ** (1 - share) * established.median**share
    return LogNormal(median, log_sd=new.log_sd + share * (established.log_sd - new.log_sd))


class AnnualModel(IndexedModel):
    """Base of the production, delay-difference and age-structured models.

    Parameters
    ----------
    already_fished
        Whether the stock was fished before the data begin. That decides the default priors on its
        first year and on its size. If not, ``initial_depletion`` is ``LogNormal(0.9, cv=0.25)``,
        and the unfished biomass is lognormal around 8 times the largest catch, with ``log_sd=1``.
        If so, ``initial_depletion`` is ``LogNormal.between(0.05, 1)`` and at most 1.2, and the
        unfished biomass is lognormal around the size whose MSY is the mean catch, with
        ``log_sd=0.7``.

        By default the data decide, and the priors lie between the two. The stock was fished if its
        first catches are large and are not rising steadily from nothing, or if its index later
        rises far above its first values.
    reference
        ``"mean"`` gives the long-term means under the process error that projections have.
        ``"deterministic"`` leaves that error out, as JABBA and ASAP do.
    reference_years
        The period whose mean conditions the reference points have, such as ``"1990-2005"`` or
        ``"1990+"``. By default it is the present.
    """

    implied: ClassVar[tuple[str, ...]] = (*DETERMINISTIC, *BY_YEAR)

    already_fished: bool | None = None
    reference: Literal["mean", "deterministic"] = "mean"
    reference_years: Annotated[Any, checked_by(_period)] = None

    def fished_share(self, data: Stock) -> float:
        """Return how far the default start is that of an established fishery, from 0 to 1."""
        if self.already_fished is not None:
            return float(self.already_fished)
        before = _first_over_highest(data.total_catch.values, run_back=True)
        by_catch = np.interp(before, _CATCH_SHARES, [0, 1])
        # Small first catches may also be those of a stock that had collapsed, and later recovered.
        series = data.index.values[self.index_weights(data) > 0]
        early = [_first_over_highest(s) for s in series if np.isfinite(s[:_FIRST_YEARS]).any()]
        by_index = np.interp(np.median(early), _INDEX_SHARES, [1, 0]) if early else 0.0
        return float(max(by_catch, by_index))

    def if_already_fished(self, data: Stock) -> tuple[str, Self] | None:
        """Return the start's parameter and the model with its wide default, if this one is taken
        as nearly unfished although the data look like those of an established fishery."""
        if self.replace(already_fished=None).fished_share(data) < 0.5:
            return None
        for start in self.parameters(data):
            low, high = start.prior_quantile([0.1, 0.9])
            if {"initial_depletion": low > 0.5, "initial_f": high == 0}.get(start.name):
                kept = {"initial_numbers": "equilibrium"} if start.name == "initial_f" else {}
                return start.name, self.replace(**{start.name: None}, already_fished=True, **kept)
        return None

    def _initial_depletion(self, given: object, data: Stock, exact: bool) -> Parameter:
        """With ``exact`` dynamics the chains start high, where the catches leave some fish."""
        default = _between(_UNFISHED, _FISHED, share := self.fished_share(data))
        within = Range(high=_MOST_FISHED_START / share) if share and given is None else POSITIVE
        start = {"typical": _UNFISHED.median} if exact else {}
        return Parameter.given_or("initial_depletion", given, default, range=within, **start)

    def _default_size(self, data: Stock, msy_over_size: Array) -> LogNormal:
        """Return the default prior of the unfished biomass, given a typical MSY for each unit."""
        catch = data.total_catch
        new = LogNormal(_SIZE_OVER_LARGEST_CATCH * float(catch.max()), log_sd=VAGUE_SIZE_LOG_SD)
        established = LogNormal(float(catch.mean() / msy_over_size), log_sd=_FISHED_SIZE_LOG_SD)
        return _between(new, established, self.fished_share(data))

    def cut(self, last_year: int) -> Self:
        model = super().cut(last_year)
        if getattr(model, "future_biology", None):
            model = model.replace(future_biology=None)
        if self.reference_years is None:
            return model
        kept = [y for y in groups.members(self.reference_years, last_year) if y <= last_year]
        return model.replace(reference_years=groups.as_text(kept) if kept else None)

    def cautions(self, data: Stock) -> list[str]:
        return super().cautions(data) + future_cautions(getattr(self, "future_biology", None))

    def period(self, data: Stock) -> NDArray[np.int64]:
        """Return the years whose mean conditions the reference points have."""
        if self.reference_years is None:
            return self._present(data)
        return data.years[groups.places("reference_years", [self.reference_years], data.years) == 0]

    def _present(self, data: Stock) -> NDArray[np.int64]:
        return data.years[-1:]

    def reference_period(self, data: Stock) -> str:
        varies = self.time_variation(data).terms.keys() - _NOT_OF_THE_STOCK
        return spans(self.period(data)) if varies or self.reference_years else ""

    def in_reference_period(self, draws: Draws, data: Stock) -> Draws:
        """Return the draws as if each parameter were constant at its mean over the `period`."""
        return in_period(draws, data, self.period(data))

    def points_by_year(self, draws: Draws, data: Stock) -> Draws:
        if not (names := set(varying_names(draws)) - _NOT_OF_THE_STOCK):
            return {}
        years: list[Draws] = []
        for i, year in enumerate(data.years.tolist()):
            same = i and all(np.array_equal(draws[n][..., i], draws[n][..., i - 1]) for n in names)
            own = self.replace(reference_years=year)
            years.append(years[-1] if same else own.reference_points(draws, data))
        return {name: np.column_stack([y[own] for y in years]) for name, own in BY_YEAR.items()}

    def reference_points(self, draws: Draws, data: Stock) -> Draws:
        draws = self.in_reference_period(draws, data)
        plain = self._reference_points(draws, data, None)
        varies = self.reference == "mean" and draws.keys() & {"process_sd", "recruitment_sd"}
        mean = self._reference_points(draws, data, plain) if varies else plain
        return {**mean, **{name: plain[own] for name, own in DETERMINISTIC.items()}}

    def _if_viable(self, points: Draws, b0: Array) -> Draws:
        """Return the points, kept just above zero where the period's stock cannot replace itself.

        Such a draw then counts as overfished by any fishing.
        """
        lost = points["b0"] < _LEAST_VIABLE * b0
        least = {"msy": _LEAST_VIABLE**2 * b0, "f_msy": _LEAST_VIABLE, "b_msy": b0, "b0": b0}
        return {
            name: np.where(lost, least[name], x) if name in least else x
            for name, x in points.items()
        }

    def cautions_of_draws(self, draws: Draws, data: Stock) -> list[str]:
        if "b_msy_by_year" not in draws:
            return []
        period, notes = self.reference_period(data), []
        if lost := np.mean(draws["f_msy"] == _LEAST_VIABLE):
            notes.append(
                f"In {lost:.1%} of draws the stock cannot replace itself under the conditions of "
                f"{period}, even unfished. Their MSY is about zero, and they count as overfished "
                "and subject to overfishing."
            )
        usual = self.replace(reference_years=f"{data.years[0]}+").reference_points(draws, data)
        ratios = [np.median(draws[name] / usual[name]) for name in ("b_msy", "f_msy")]
        if np.abs(np.log(ratios)).max() > _NOTABLE_SHIFT:
            b = np.median(draws["biomass"][:, -1] / usual["b_msy"])
            f = np.median(draws["f"][:, -1] / usual["f_msy"])
            notes.append(
                f"The baseline has moved: under the conditions of {period}, Bmsy is "
                f"{ratios[0]:.2f} times and Fmsy {ratios[1]:.2f} times that under the mean "
                "conditions of all years. "
                f"Against those, B/Bmsy in {data.years[-1]} would be {b:.2f} and F/Fmsy "
                f"{f:.2f}. The advice holds only while the conditions of {period} last."
            )
        return notes

    def _reference_points(self, draws: Draws, data: Stock, plain: Draws | None) -> Draws:
        """Return those with no process error, or given these the long-term means."""
        raise NotImplementedError
