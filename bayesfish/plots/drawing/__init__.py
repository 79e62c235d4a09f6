"""What all plots share: the look, the panels and the words."""
