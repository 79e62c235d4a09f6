"""A whole assessment, from one description to a folder of results.

Nothing is imported here, so that the command line can list the examples without PyMC.
"""
