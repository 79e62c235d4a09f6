"""Every draw, carried forward under each scenario."""
