"""What changed between two assessments, and which change moved the advice."""
