"""The science: a file for each process, with formulas for NumPy and PyTensor alike."""
