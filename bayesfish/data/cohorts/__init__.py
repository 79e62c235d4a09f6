"""`CohortData`, the catch in numbers, with its reader and its checks."""
