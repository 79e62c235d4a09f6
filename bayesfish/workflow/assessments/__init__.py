"""Each kind of assessment, from its settings to its report."""
