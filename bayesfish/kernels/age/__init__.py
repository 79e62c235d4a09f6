"""The model's log density and its gradient, as the plain loops of `loop_op`.

``values`` is the vector of all parameters that have priors of the user's choice, and tables of
places point into it.
"""
