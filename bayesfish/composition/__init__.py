"""Samples of fish: their effective size, their weight in a fit, and the catch at age they give."""

from bayesfish.composition.key import AgeLengthKey, age_length_key
from bayesfish.composition.raising import catch_at_age, catch_at_length
from bayesfish.composition.sample_size import effective_sample_size, landing_summary
from bayesfish.composition.schemes import input_sample_size, scaled_sample_size, wide_intervals
from bayesfish.composition.stock_sizes import with_sample_sizes
from bayesfish.composition.weights import (
    composition_means,
    francis_interval,
    francis_weight,
    mcallister_ianelli_size,
    mcallister_ianelli_weight,
)

__all__ = [
    "AgeLengthKey",
    "age_length_key",
    "catch_at_age",
    "catch_at_length",
    "composition_means",
    "effective_sample_size",
    "francis_interval",
    "francis_weight",
    "input_sample_size",
    "landing_summary",
    "mcallister_ianelli_size",
    "mcallister_ianelli_weight",
    "scaled_sample_size",
    "wide_intervals",
    "with_sample_sizes",
]
