"""Where the depletion model's loops find each number."""

RATES = (
    *("growth", "survival", "recruitment_per_step", "catch_scale", "cpue_sd", "index_power"),
    *("q_sd", "q_autocorrelation", "biomass_sd", "biomass_autocorrelation"),
)
"""The order of the parameters in ``values``. The sizes of the pulses follow."""
GROWTH, SURVIVAL, RECRUITMENT, CATCH_SCALE, CPUE_SD, POWER = range(6)
Q_SD, Q_RHO, BIOMASS_SD, BIOMASS_RHO, PULSES = range(6, len(RATES) + 1)

COLUMNS = (
    *("gap", "log_cpue", "level_precision", "age", "log_start"),
    *("precision", "information", "log_given", "stated", "exact", "own_precision"),
)
"""The order of the columns of ``table``, which has a row for each season."""
GAP, LOG_CPUE, LEVEL_PRECISION, AGE, LOG_START = range(5)
PRECISION, INFORMATION, LOG_GIVEN, STATED, EXACT, OWN_PRECISION = range(5, len(COLUMNS))

LOGGED, DEGREES, LINEAR, NORMAL, TYPICAL_CARRY = range(5)
"""The entries of ``form``."""
