"""Samples of fish: their effective size, their weight in a fit, and the catch at age they give."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
