"""The model protocol, the built-in models and the parts they share."""

from bayesfish.models.age.curves import ByAge, DoubleLogistic, Logistic, Mirror
from bayesfish.models.age.model import AgeStructured
from bayesfish.models.age.settings import Growth
from bayesfish.models.candidates import grid, standard_candidates
from bayesfish.models.cohort.analyses import LPA, VPA
from bayesfish.models.delay.model import DelayDifference
from bayesfish.models.depletion import Depletion
from bayesfish.models.indices import IndexedModel
from bayesfish.models.observations import Compositions, Observations, Pointwise
from bayesfish.models.parameters import Parameter, Range
from bayesfish.models.production.model import PellaTomlinson
from bayesfish.models.protocol import Draws, Fishing, Model, State, Step
from bayesfish.models.relations import StockRecruit

__all__ = [
    "LPA",
    "VPA",
    "AgeStructured",
    "ByAge",
    "Compositions",
    "DelayDifference",
    "Depletion",
    "DoubleLogistic",
    "Draws",
    "Fishing",
    "Growth",
    "IndexedModel",
    "Logistic",
    "Mirror",
    "Model",
    "Observations",
    "Parameter",
    "PellaTomlinson",
    "Pointwise",
    "Range",
    "State",
    "Step",
    "StockRecruit",
    "grid",
    "standard_candidates",
]
