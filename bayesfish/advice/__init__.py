"""Status, scenarios, projection, the strategy matrix, the catch advice and trade-offs."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
