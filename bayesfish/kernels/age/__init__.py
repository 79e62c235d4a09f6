"""The age-structured kernel. Its tables of places point into ``values``, the parameters."""
