"""One mechanism for every parameter that varies in time, in every model.

A model lists such parameters as `Varying` in its ``time_variation``. Its program passes each level
through `program.vary`, and its NumPy methods take one year or period of the draws with `in_year`
and `in_period`.
"""
