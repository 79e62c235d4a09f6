import bluefin
import pytest
from matplotlib.figure import Figure

import bayesfish as bf

pytestmark = pytest.mark.filterwarnings(
    "ignore::bayesfish.DataWarning", "ignore::bayesfish.ApproximationWarning"
)


def test_each_scheme_starts_from_its_own_sizes_and_ends_at_francis_weights():
    stock, estimates, _ = bluefin.sampled(1)
    fit, key = bf.fit(bluefin.MODEL, stock, seed=1, **bluefin.LAPLACE), bluefin.SEINE
    found = bf.compare_sample_sizes(
        fit, estimates, "catch_lengths", ["landings", "equal"], profile_values=2
    )
    for scheme, first in {"landings": bluefin.LANDINGS, "equal": [1] * 25}.items():
        own, weight = found.fits[scheme], found.multipliers.loc[("catch_lengths", key), scheme]
        sizes = own.data.age_data.catch_lengths_size.sel(fleet=key).values
        assert sizes[:25] == pytest.approx([weight * size for size in first])
        assert bf.composition_weights(own)["francis"].tolist() == pytest.approx([1, 1], abs=0.05)
    axes = found.plot(ax=Figure())
    assert [one.get_title("left") or one.get_title() for one in axes[2:]] == ["landings", "equal"]
