"""`AgeData`, the biology and compositions of a stock, with its reader and its checks."""
