"""The age-structured model."""

from bayesfish.models.age.settings import AgeSettings


class AgeStructured(AgeSettings):
    """Statistical catch-at-age model, with the dynamics of ASAP (Legault and Restrepo 1998).

    ::

        F[f,y,a]   = F[f,y]·s[f,y,a]
        N[y+1,a+1] = N[y,a]·exp(−M[y,a] − Σ F[f,y,a]),   the last age a plus group
        R[y]       = 4h·R0·S/(S0·(1−h) + (5h−1)·S)·exp(η[y]),   S = SSB[y−lag]
        C[f,y,a]   = F/Z·(1 − exp(−Z))·N

    Unless said otherwise, a parameter takes a prior, or a number that fixes it. A setting "by
    name" takes one value for all, or a dict by fleet or series. The settings of `IndexedModel`
    apply too.

    Parameters
    ----------
    composition
        ``"dirichlet_multinomial"``, which estimates how much each sample is worth, or
        ``"multinomial"``.
    theta
        The Dirichlet-multinomial's θ, by name. Default ``LogNormal(1, log_sd=1.813)``.
    selectivity, index_selectivity
        Of the fleets and of the series, by name: `Logistic` (the default), `DoubleLogistic`,
        `ByAge`, `Mirror`, or a list of values by age. For blocks, give a dict of curves by the
        first year of each: ``{"trawl": {1970: Logistic(), 1995: Logistic()}}``. By default a
        series with no compositions mirrors a fleet of its name, and one of a single age sees it
        in full.
    natural_mortality
        In place of the data's: one value or prior for all ages, a list of numbers by age, or a
        dict of numbers by the age from which each holds.
    mortality_multiplier
        Multiplies M at every age. Default 1.
    steepness
        h, above 0.2 and up to 1, which is a constant mean. Default ``Beta(4, 2, low=0.2, high=1)``.
    r0
        Unfished recruitment. By default lognormal, with ``log_sd=3``, around the recruitment that
        would give the mean catch at an F of 0.2.
    recruitment_sd
        The SD of η. Default ``LogNormal(0.4, log_sd=0.5)``. At 0 there is no error.
    recruitment_sd_scale
        A dict of numbers by year that multiply that SD; 1 in other years and in the future.
    recruitment_autocorrelation
        Of η from one year to the next. Default 0.
    recruitment_lag
        Years from spawning to the first age. By default that age itself.
    bias_correct
        True makes the curve the mean recruitment, and not the median.
    initial_numbers
        ``"free"`` or ``"equilibrium"``. By default they are free if a composition has seen the
        first year's cohorts and no ``initial_f`` is given.
    initial_numbers_sd
        Log-scale SD of free numbers around R0's decline under the first year's Z. Default 2.
    initial_f
        The fully selected F of the equilibrium. Default 0: an unfished stock.
    f_prior
        By name, a prior for each year's fully selected F. By default flat on the log scale.
    max_f
        A number; default 5. The prior of a fleet's F falls away here, and Fmsy is sought below it.
    catch_cv, discard_cv
        By name, in place of the data's. Where neither gives one, they are 0.1 and 0.3.
    q_walk_sd
        By name, the SD of a step in log q from each observed year to the next. Default 0.
    component_weight
        ASAP's λ: a dict that multiplies the log-likelihood of ``"catch"``, ``"discards"``,
        ``"catch_ages"``, ``"discard_ages"``, ``"index_ages"``, ``"catch_lengths"`` or
        ``"index_lengths"`` by a number, by name, or that of ``"recruitment"``.
    growth
        A `Growth`, which length compositions need.
    ageing_error
        The chance that a fish of each true age (row) is read as each age (column).
    f_ages, f_weighting
        ``f`` is the mean F from a first to a last age, weighted by ``"none"``, ``"numbers"`` or
        ``"biomass"``. By default it covers all ages but the first and the plus group.
    recent_years
        Reference points and projections use the mean biology and fishing of this many last years.
        Default 3.
    bycatch_fleets
        Fleets that keep their recent F in reference points and projections.
    spr_target, use_spr_proxy
        The share of unfished spawners per recruit that defines ``f_spr``; default 0.4. It stands
        in for Fmsy where that does not exist, or everywhere if ``use_spr_proxy`` is true.
    age_classes
        True if the ages in these settings count from 1, as in ASAP, whatever the data's first age.
    not_honoured
        Sentences on the settings of a source file that have no effect here. They become cautions.
    """
