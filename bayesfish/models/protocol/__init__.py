"""What a model offers: four required methods, and a few optional capabilities."""

from bayesfish.models.protocol.fishing import Data, Fishing, Recruits, State, Step, at_year
from bayesfish.models.protocol.model import Model
from bayesfish.processes.arrays import Draws

__all__ = ["Data", "Draws", "Fishing", "Model", "Recruits", "State", "Step", "at_year"]
