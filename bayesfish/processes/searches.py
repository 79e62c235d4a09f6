"""SciPy's searches over all draws at once. They are slow to import, and most fits need neither."""

from typing import Any


def find_root(*arguments: Any, **settings: Any) -> Any:
    """Return ``scipy.optimize.elementwise.find_root`` of these."""
    from scipy.optimize import elementwise

    return elementwise.find_root(*arguments, **settings)


def find_minimum(*arguments: Any, **settings: Any) -> Any:
    """Return ``scipy.optimize.elementwise.find_minimum`` of these."""
    from scipy.optimize import elementwise

    return elementwise.find_minimum(*arguments, **settings)
