"""How well the models predicted, and which of them the advice comes from."""

import pandas as pd

from bayesfish import plots
from bayesfish.hindcasting import Hindcast
from bayesfish.inference.summaries import amount
from bayesfish.plots.drawing.labels import SCORES, with_unit
from bayesfish.reporting.blocks import Block, Heading, Paragraph, Section, image, table
from bayesfish.reporting.findings import Findings
from bayesfish.reporting.status_and_advice_cards import origin

_CONVENTIONS = {
    "rmse": "RMSE is that of log observed against the median log prediction.",
    "mase": "MASE is the mean absolute log error over that of the naive forecast, the last "
    "observation before the cut. Errors are pooled and then divided; below 1 beats the naive "
    "forecast.",
    "mase_adjusted": "Adjusted MASE floors the naive forecast's mean absolute log error at 0.1.",
    "crps": "CRPS scores the whole predictive distribution of the log index.",
    "log_score": "The log score is minus the mean log predictive density of the log index.",
}
_CRITERIA = {
    "dic": "DIC",
    "elpd_loo": "LOO elpd",
    "elpd_loo_se": "SE of elpd",
    "high_pareto_k": "High Pareto k",
    "p_value": "Bayesian p",
}
_MOST_OVERLAID = 7


def comparison(findings: Findings) -> Section | None:
    """The candidates side by side."""
    test = findings.hindcast
    compared = test is not None and len(test.ranking) > 1
    if len(findings.fits) == 1 and not compared:
        return None
    blocks: list[Block] = [Paragraph(origin(findings, most=None))]
    if test and compared:
        blocks += _ranking(test)
    columns = {
        "weight": "Weight in the advice",
        "msy": with_unit("MSY", findings.stock.unit),
        "msy_lower": "MSY 2.5%",
        "msy_upper": "MSY 97.5%",
        "b_bmsy": "B/Bmsy",
        "f_fmsy": "F/Fmsy",
        "green": "P(green)",
        "converged": "Converged",
    }
    candidates = findings.candidates
    if "proxy" in candidates:
        columns["proxy"] = "Proxy for Fmsy"
    overlaid = dict(list(findings.fits.items())[:_MOST_OVERLAID])
    if test and compared:
        order = dict.fromkeys([*findings.used, *test.ranking.index, *findings.fits])
        known = [name for name in order if name in findings.fits]
        candidates = candidates.loc[known]
        overlaid = {name: findings.fits[name] for name in known[:_MOST_OVERLAID]}
    some = f" The first {len(overlaid)} of the table." * (len(overlaid) < len(candidates))
    blocks += [
        table(
            _headed(candidates, columns),
            f"The fits to all the data: medians, and status in {findings.status.year}.",
            shares=[columns["weight"], columns["green"]],
            flagged=~candidates["converged"],
        ),
        image(
            plots.trajectories,
            overlaid,
            quantities=["b_bmsy", "f_fmsy"],
            alt="B/Bmsy and F/Fmsy by year under each candidate.",
            caption=f"The median status under each candidate.{some}",
        ),
    ]
    return Section("comparison", "Comparison of models", blocks)


def hindcast(findings: Findings) -> Section | None:
    """Predictions against held-out data, and their scores."""
    if (test := findings.hindcast) is None:
        return None
    horizons = test.points.groupby("peel")["horizon"].unique()
    last = test.predictions.attrs["last_catch_year"]
    design = "; ".join(
        f"peel {peel} (catch to {last - peel}), horizon {', '.join(map(str, sorted(own)))}"
        for peel, own in horizons.items()
    )
    blocks: list[Block] = [
        Paragraph(
            "A peel removes that many of the last years. The model is fitted to the rest, "
            "projected with the catches really taken and fresh process error, and scored on the "
            f"indices of the first held-out years, as many as the horizon. The cases are: {design}."
        ),
        Paragraph(f"Lower scores are better. {' '.join(_CONVENTIONS.values())}"),
    ]
    scores, tested = test.pooled(["model", "series"]), list(test.ranking.index)
    shown = [name for name in findings.detailed if name in tested] or tested[:1]
    for name in shown:
        blocks += [Heading(name)] * (len(tested) > 1 or name not in findings.used)
        blocks += _predictions(test, name, scores[scores["model"] == name])
    if test.points["horizon"].nunique() > 1:
        blocks += [Heading("Score by horizon")] * (len(tested) > 1)
        blocks.append(
            image(
                plots.score_by_horizon,
                test,
                alt=f"{SCORES[test.score]} of each model by horizon.",
                caption=f"{_CONVENTIONS[test.score]} Lower is better. A horizon pools all series "
                "and the peels that it fits in, so a long one may rest on fewer peels.",
            )
        )
    if len(test.not_scored):
        peels = test.not_scored.groupby(["series", "reason"], sort=False)["peel"]
        listed = peels.agg(lambda own: ", ".join(map(str, own))).rename("peels").reset_index()
        blocks.append(table(listed.rename(columns=str.capitalize), "Series that were not scored."))
    if len(tested) == 1:
        blocks += _failures(test)
    return Section("hindcast", "Hindcast", blocks)


def _ranking(test: Hindcast) -> list[Block]:
    ranking, score = test.ranking, SCORES[test.score]
    verdict = "No candidate converged in every fit, so none is ranked."
    if test.best is not None:
        best, tied = ranking.loc[test.best], ", ".join(ranking.index[ranking["tied"]])
        verdict = (
            f"{test.best} predicted the held-out indices best, with {score} "
            f"{amount(best[test.score])}, and won {best['wins']} of {ranking['wins'].sum()} cases."
            + f" Its lead over {tied} is within Monte Carlo error." * bool(tied)
            + " Only candidates whose fits all converged are ranked."
            * (not ranking["converged"].all())
        )
        if (heaviest := ranking["weight"].idxmax()) != test.best:
            verdict += (
                f" Stacking favours {heaviest}, because it judges each prediction's spread as "
                "well as its median, and how well the candidates complement each other."
            )
    columns = {
        "rank": "Rank",
        test.score: score,
        "mc_error": "MC error",
        "gap": "Gap",
        "tied": "Tied",
        "wins": "Wins",
        "weight": "Stacking weight",
        "converged": "All fits converged",
    }
    shown = ranking.assign(
        **{name: ranking[name].map("{:.2g}".format).astype(float) for name in ("mc_error", "gap")}
    )
    blocks: list[Block] = [
        Paragraph(verdict),
        image(
            plots.ranking,
            test,
            alt=f"The candidates in order of {score}. {verdict}",
            caption=f"{_CONVENTIONS[test.score]} It is pooled over all cases and series. Bars "
            "reach twice the Monte Carlo error each way; weights are from stacking.",
        ),
        table(
            _headed(shown, columns),
            "The ranking. A model is tied if its gap from the best is within Monte Carlo (MC) "
            "error. A case is a peel and a horizon. Stacking weights give the mix that best "
            "predicted the held-out values; they judge whole predictive distributions, so they "
            "need not follow the ranks.",
            shares=[columns["weight"]],
            flagged=~ranking["converged"],
        ),
        *_failures(test),
    ]
    if criteria := {name: label for name, label in _CRITERIA.items() if name in ranking}:
        caption = (
            "Criteria of the fits to all the data, on the indices alone; they do not enter the "
            "ranking. Lower DIC and higher elpd are better. LOO flatters state-space models, since "
            "a left-out year's neighbours still pin its state, and it is unreliable for the "
            "observations counted under high Pareto k. A Bayesian p-value (χ² discrepancy) near 0 "
            "or 1 shows misfit."
        )
        blocks.append(table(_headed(ranking, criteria), caption))
    return blocks


def _failures(test: Hindcast) -> list[Block]:
    failed = test.status.loc[~test.status["converged"], ["model", "peel", "problem"]]
    if failed.empty:
        return [Paragraph(f"Every fit of the hindcast converged ({len(test.status)} in all).")]
    caption = (
        "Fits that failed or did not converge. Their models get no rank and no stacking weight. "
        "Peel 0 is the fit to all the data."
    )
    return [table(failed.rename(columns=str.capitalize), caption, flagged=[True] * len(failed))]


def _predictions(test: Hindcast, name: str, scores: pd.DataFrame) -> list[Block]:
    if scores.empty:
        return [Paragraph(f"Every peel of {name} failed.")]
    pooled = test.ranking.loc[[name]].assign(series="All series", n=scores["n"].sum())
    shares = {"coverage": "In 95% interval", "limited": "Short of the catch"}
    columns = {"series": "Series", "n": "Values", **SCORES, **shares}
    parts = [scores, pooled] if len(scores) > 1 else [scores]
    rows = pd.concat([part[list(columns)] for part in parts]).rename(columns=columns)
    return [
        image(
            plots.hindcast,
            test,
            name,
            alt=f"The predictions of {name} against the held-out values of each index.",
            caption="Thin lines are fits up to each cut. Thick lines and bands are the median "
            "prediction and its 95% interval, with process and observation error, under the "
            "catches really taken.",
        ),
        table(
            rows,
            f"The scores of {name}, pooled over the cases, so that a year counts once in each case "
            "that holds it. The last column is the largest share of a peel's draws that could not "
            "give the real catch; they stay in.",
            shares=shares.values(),
        ),
    ]


def _headed(frame: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    return frame[list(columns)].rename(columns=columns).reset_index(names="Model")
