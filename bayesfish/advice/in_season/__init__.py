"""The catch limit and the escapement of a season under way."""
