"""The settings of an ASAP3 file that are active there and have no effect in bayesfish.

This is the other half of `bayesfish.models.age.asap_settings`. It is kept with the data so that
`bayesfish check` can report them without importing PyMC.
"""

from collections.abc import Iterable

import numpy as np

from bayesfish.data.asap.fields import AsapFile
from bayesfish.data.problems import listing
from bayesfish.errors import quote

AROUND_DECLINE = 1


def not_honoured(file: AsapFile) -> list[str]:
    """Return a sentence for each such setting, which names it as ASAP does."""
    sentences = [*_fishing(file), *_population(file), *_weights(file), *_runs(file)]
    return [f"ASAP setting not honoured: {sentence}" for sentence in sentences]


def _whose(names: Iterable[str], chosen: np.ndarray) -> str:
    return listing(quote(name) for name, yes in zip(names, chosen, strict=True) if yes)


def _fishing(file: AsapFile) -> Iterable[str]:
    free = "Each year's F is estimated from its catch"
    for what, phase, weight in (
        ("Fmult in the first year", file.first_f_phase, file.first_f_lambda),
        ("Fmult deviations", file.f_deviations_phase, file.f_deviations_lambda),
    ):
        if phase <= 0:
            yield f"the phase that fixes {what}. {free}."
        elif fleets := _whose(file.fleet_names, weight > 0):
            yield f"the lambda for {what} of {fleets}. {free}, with no penalty."
    if fleets := _whose(file.fleet_names, file.catch_lambda == 0):
        yield f"the catch lambda of 0 for {fleets}. The catch is fitted with a lambda of 1."
    unpenalised = file.index_used & (file.q_deviations_lambda == 0)
    if file.q_deviations_phase > 0 and (indices := _whose(file.index_names, unpenalised)):
        yield f"catchability deviations with a lambda of 0 for {indices}. Their q is constant."


def _population(file: AsapFile) -> Iterable[str]:
    if file.first_numbers_phase <= 0:
        yield "the phase that fixes N in the first year. Those numbers are estimated."
    elif file.first_numbers_lambda > 0 and file.first_numbers_centre != AROUND_DECLINE:
        yield (
            "the lambda that holds N in the first year near its initial guesses. Those numbers "
            "have the default prior."
        )
    if not file.scale_is_r0 and (file.scale_phase <= 0 or file.scale_lambda > 0):
        what = "phase that fixes" if file.scale_phase <= 0 else "lambda for"
        yield f"the {what} unexploited SSB. R0 is estimated; r0 can fix it or give it a prior."
    if file.recruitment_phase > 0:
        yield "recruitment deviations that sum to zero. They have a mean of zero in the prior only."
        if file.recruitment_lambda == 0:
            yield "the recruitment lambda of 0. The deviations are lognormal, with an estimated SD."
        elif file.likelihood_constants:
            yield "likelihood constants, which in ASAP pull the recruitment curve down a little."
    if file.ignore_start_values:
        yield "ignore guesses. Fixed parameters and the centres of priors have the file's values."


def _weights(file: AsapFile) -> Iterable[str]:
    releasing = file.released.any(axis=(1, 2))
    for what, total, own, in_use in (
        ("catch", file.total_catch_weight_pointer, file.catch_weight_pointer, True),
        ("discards", file.total_discard_weight_pointer, file.discard_weight_pointer, releasing),
    ):
        differs = (file.weights[own - 1] != file.weights[total - 1]).any(axis=(1, 2)) & in_use
        if fleets := _whose(file.fleet_names, differs):
            yield (
                f"the weights of the total {what} (matrix {total}), which differ from those of "
                f"{fleets}. Reference points and projections use each fleet's own weights."
            )


def _runs(file: AsapFile) -> Iterable[str]:
    switches = {
        "projections": file.do_projections,
        "MCMC": file.do_mcmc,
        "export to R": file.write_rdat,
    }
    if active := [name for name, on in switches.items() if on]:
        yield f"{listing(active)}. bayesfish has its own sampling, projections and output."
