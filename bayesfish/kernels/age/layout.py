"""Where the loops find each number."""

SCALARS = (
    "natural_mortality",
    "mortality_multiplier",
    "steepness",
    "r0",
    "recruitment_sd",
    "recruitment_autocorrelation",
    "initial_numbers_sd",
    "initial_f",
)
"""The first entries of ``values``."""
M, M_MULTIPLIER, STEEPNESS, R0, SD, CORRELATION, INITIAL_SD, INITIAL_F = range(len(SCALARS))

OPTIONS = (
    "lag",
    "bias_correct",
    "free_start",
    "first_fished",
    "likely_r0",
    "follows_r0",
    "log_max_f",
)
"""The entries of ``options``."""
LAG, BIAS_CORRECT, FREE_START, FIRST_FISHED, LIKELY_R0, FOLLOWS_R0, LOG_MAX_F = range(len(OPTIONS))

UNOBSERVED = -1.0
"""The count in a bin that was not observed."""

OVER_YEAR = -9.0
"""The timing of a catch, or of a survey that sees the mean over the year."""
