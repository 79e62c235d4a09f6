"""The analyses that fit a model again: retrospective, profile, sensitivity, weighting."""
