"""The tables of an assessment file, one module for each."""
