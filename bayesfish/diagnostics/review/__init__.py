"""`diagnose`, and a file for each group of its checks."""
