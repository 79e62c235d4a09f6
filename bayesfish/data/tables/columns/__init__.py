"""What each column of a table is, for every reader.

`vocabulary` says what a header suggests. `roles` gives each column its role, from the caller's
``columns`` or its header. `screening` holds those roles against the values, with the arithmetic
in `sums` and `patterns`.
"""
