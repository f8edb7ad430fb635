import pytest
from scipy import stats

from bathtub.computing.chances import binomial_at_least


@pytest.mark.parametrize("case", [(0, 0, 0.5), (3, 5, 0.5), (0, 9, 0.4), (600, 1000, 0.5), (40_300, 100_000, 0.4)])
def test_the_binomial_tail_is_scipys(case):
    count, trials, chance = case
    assert binomial_at_least(*case) == pytest.approx(stats.binom.sf(count - 1, trials, chance), rel=1e-6)
