from .data import Stock as Stock
from .data import read_stock as read_stock
from .errors import ConvergenceWarning as ConvergenceWarning
from .errors import DataWarning as DataWarning
from .errors import InputError as InputError
from .errors import SamplingError as SamplingError

__version__: str
