"""The parts of the command line. The commands themselves are in `bayesfish.cli`."""
