import numpy as np
import pytest
from speed_scaling import stock

import bayesfish as bf
from bayesfish.inference.engines import KernelEngine


@pytest.mark.parametrize(("years", "is_banded"), [(12, False), (90, True)])
def test_the_whitened_density_is_the_same_one_with_unit_curvature(years, is_banded):
    engine = KernelEngine(bf.AgeStructured(recruitment_sd=0.4), stock(years=years))
    whitened, rng = engine.coordinates(), np.random.default_rng(1)
    assert (whitened.band < len(whitened.mode) / 2) == is_banded
    density, (z, way) = whitened.density, 0.1 * rng.standard_normal((2, len(whitened.mode)))
    value, gradient = density(z)
    assert value == pytest.approx(engine.density(whitened.points(z))[0], rel=1e-12)
    step = density(z + 1e-4 * way)[0] - density(z - 1e-4 * way)[0]
    assert gradient @ way == pytest.approx(step / 2e-4, rel=1e-4)
    assert -density(0.01 * way)[1] @ way / 0.01 == pytest.approx(way @ way, rel=0.1)
