"""Scenarios compared on conservation, yield, stability and reliability."""
