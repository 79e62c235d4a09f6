"""The model's log density and its gradient, as plain loops that numba compiles.

Written with PyTensor's operations, this model takes several times as long to compile and to
evaluate. Each stage has a forward function and one that carries the gradient back through it; a
name that begins with ``d_`` is the gradient of the log density in that quantity.

``values`` is the vector of all parameters that have priors of the user's choice, and tables of
places point into it. Options are numbers too, so one compiled function serves every model.
"""
