"""What a model offers: four required methods, and a few optional capabilities."""
