"""The input files of ASAP3."""
