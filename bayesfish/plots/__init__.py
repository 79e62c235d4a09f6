"""Plots of data, fits and advice, on Matplotlib.

Every plot takes ``ax``: the axes to draw on (an array of them if it has several panels), an empty
figure to size and fill, or None for a new pyplot figure. It returns the axes and never calls
``show``. Its docstring names the table that it draws.
"""

import lazy_loader

from bayesfish import notebook

# Imported on first use, so that plotting the data does not wait for PyMC.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__getattr__ = notebook.with_short_signatures(__getattr__)
