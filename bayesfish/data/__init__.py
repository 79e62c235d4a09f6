"""Validated data, and the readers that make them from users' files."""

from bayesfish.data.stock import Stock

__all__ = ["Stock"]
