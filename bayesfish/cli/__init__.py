"""The command line."""

from bayesfish.cli.commands import app, main

__all__ = ["app", "main"]
