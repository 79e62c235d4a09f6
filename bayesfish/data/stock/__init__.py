"""`Stock`, the yearly catch and indices, with its reader and its checks."""
