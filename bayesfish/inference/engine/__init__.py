"""From a PyMC graph to draws: compiling, the mode, coordinates, sampling and convergence."""
