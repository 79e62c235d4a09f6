"""Bayesian fish stock assessment, from catch and index files to catch advice."""

import lazy_loader

from bayesfish import notebook

__version__ = "0.1.0"

# The public names are listed in __init__.pyi and imported on first use, so that reading and
# checking data does not wait for PyMC.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__getattr__ = notebook.with_short_signatures(__getattr__)
