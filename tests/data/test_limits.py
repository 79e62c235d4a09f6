import os
import re
import subprocess
import sys

import input_limits
import pytest

import bayesfish as bf


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is enforced only by Linux")
def test_input_past_each_limit_is_refused_in_seconds_and_2_gb():
    # Each BLAS thread reserves address space, which the cap counts.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, input_limits.__file__, "--refusals"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    rows = [line.split("\t") for line in done.stdout.splitlines()]
    assert len(rows) == 16
    for seconds, case, said in rows:
        assert float(seconds) < 10, case
        assert re.search("limit|is not a (year|week)|from 0 to 9999", said), case


def test_draws_that_would_not_fit_in_memory_are_refused(stock):
    with pytest.raises(bf.InputError, match="GB of memory"):
        bf.fit(bf.PellaTomlinson(), stock, draws=10**10)
