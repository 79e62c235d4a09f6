"""The age-structured model and its parts."""
