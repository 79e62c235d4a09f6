"""R-hat and ESS (Vehtari and others 2021), for thousands of quantities at once.

They are ArviZ's figures. ArviZ takes one quantity at a time, which costs more than the sampling.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

type _Values = NDArray[np.float64]

_AT_ONCE, _FEWEST_DRAWS = 32, 4


def chain_statistics(values: _Values) -> dict[str, _Values]:
    """Return rank-normalised R-hat and bulk and tail ESS of quantity × chain × draw values."""
    found = np.full((3, len(values)), np.nan)
    usable = np.flatnonzero(~np.isnan(values).any(axis=(1, 2)) & (values.shape[2] >= _FEWEST_DRAWS))
    with np.errstate(all="ignore"):
        for start in range(0, len(usable), _AT_ONCE):
            at = usable[start : start + _AT_ONCE]
            found[:, at] = _statistics(values[at])
    return dict(zip(("r_hat", "ess_bulk", "ess_tail"), found, strict=True))


def _statistics(values: _Values) -> list[_Values]:
    halves = _split(values)
    scores = _normal_scores(halves)
    # One chain is judged by its halves, as if they were two chains.
    parts = _split(halves) if values.shape[1] == 1 else halves
    folded = np.abs(parts - np.median(parts, axis=(1, 2), keepdims=True))
    plain = scores if parts is halves else _normal_scores(parts)
    r_hat = np.fmax(_r_hat(plain), _r_hat(_normal_scores(folded)))
    limits = np.quantile(values, [0.05, 0.95], axis=(1, 2), keepdims=True)
    return [r_hat, _ess(scores), np.minimum(*(_ess(1.0 * (halves <= limit)) for limit in limits))]


def _split(values: _Values) -> _Values:
    half = values.shape[2] // 2
    return np.concatenate([values[..., :half], values[..., -half:]], axis=1)


def _normal_scores(values: _Values) -> _Values:
    flat = values.reshape(len(values), -1)
    order, size = flat.argsort(axis=1), flat.shape[1]
    order += size * np.arange(len(flat))[:, None]
    ordered, new = flat.take(order), np.ones(flat.shape, dtype=bool)
    new[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    # Equal values share their mean rank, which is a whole number of halves.
    starts = np.flatnonzero(new)
    counts = np.diff(starts, append=new.size)
    by_halves = ndtri((np.arange(2 * size) / 2 + 5 / 8) / (size + 1 / 4))
    scores = np.empty(flat.size)
    scores[order.ravel()] = np.repeat(by_halves[2 * (starts % size) + counts - 1], counts)
    return scores.reshape(values.shape)


def _r_hat(values: _Values) -> _Values:
    between, within = values.mean(2).var(1, ddof=1), values.var(2, ddof=1).mean(1)
    return np.sqrt(between / within + 1 - 1 / values.shape[2])


def _ess(values: _Values) -> _Values:
    """Sum the autocorrelations in pairs, while they are positive and falling (Geyer 1992)."""
    (count, chains, draws), means = values.shape, values.mean(axis=2)
    length = 2 ** int(np.ceil(np.log2(2 * draws)))
    waves = np.fft.rfft(values - means[..., None], length)
    covariance = np.fft.irfft((waves.real**2 + waves.imag**2).mean(axis=1))[:, :draws] / draws
    within = covariance[:, :1] * draws / (draws - 1)
    rho = 1 - (within - covariance) / (covariance[:, :1] + means.var(1, ddof=1, keepdims=True))
    rho[:, 0], most = 1, max(draws - 3, 0) // 2
    even = rho[:, : 2 * most + 1 : 2]
    pairs = even + rho[:, 1 : 2 * most + 2 : 2]
    last = np.where((pairs <= 0).any(axis=1), (pairs <= 0).argmax(axis=1), most)
    falling = np.minimum.accumulate(pairs, axis=1) * (np.arange(most + 1) < last[:, None])
    end = np.arange(count), last
    time = 2 * falling.sum(axis=1) - 1 + even[end] * ((even[end] > 0) | (pairs[end] >= 0))
    size = chains * draws
    steady = np.ptp(values, axis=(1, 2)) == 0
    return np.where(steady, size, size / np.maximum(time, 1 / np.log10(size)))
