"""How much a sample of ages or lengths is worth. Nothing here needs a model."""

from bayesfish.composition.weights import (
    composition_means,
    francis_interval,
    francis_weight,
    mcallister_ianelli_size,
    mcallister_ianelli_weight,
)

__all__ = [
    "composition_means",
    "francis_interval",
    "francis_weight",
    "mcallister_ianelli_size",
    "mcallister_ianelli_weight",
]
