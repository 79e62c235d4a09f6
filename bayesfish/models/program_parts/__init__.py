"""What the built-in programs are made of: priors, paths of states, catches and indices."""
