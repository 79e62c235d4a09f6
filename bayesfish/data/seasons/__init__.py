"""`Seasons`, the catch and CPUE within each season, with its reader and its checks."""
