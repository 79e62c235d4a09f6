"""What can be asked of a stock in the years ahead."""
