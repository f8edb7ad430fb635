import numpy as np
import pandas as pd
import pytest

from bathtub.phrasing.numerals import duration, figure, handy_stretch, less_between, probability, rounded, uptime
from bathtub.reporting.headings import readable


def number(text):
    return float(text.replace(",", "").removesuffix("%"))


def test_an_estimate_keeps_three_digits_and_a_count_keeps_all():
    rng = np.random.default_rng(1)
    for value in rng.choice([-1, 1], 2000) * 10 ** rng.uniform(-7, 14, 2000):
        assert number(rounded(value)) == pytest.approx(float(f"{value:.3g}"), rel=1e-12)
        assert number(figure(value)) == pytest.approx(value, rel=0.005)
    assert [figure(50_536.4), figure(50_536.0), rounded(50_536.0)] == ["50,500", "50,536", "50,500"]
    assert duration(50_536.4, "km") == "50,500 km"


def test_a_probability_is_never_overstated_or_certain():
    for share in np.random.default_rng(1).uniform(0.01, 0.99, 500):
        assert 0 <= 100 * share - number(probability(share)) < 1
    assert [probability(one) for one in (0, 0.9499, 0.95, 1)] == ["under 1%", "94%", "95%", "over 99%"]


def test_an_availability_shows_its_downtime():
    for down in 10 ** np.random.default_rng(1).uniform(-7, -0.5, 500):
        assert 100 - number(uptime(1 - down)) == pytest.approx(100 * down, rel=0.05)


@pytest.mark.parametrize(
    "low, high, words",
    [
        (0.22, 0.38, "22% to 38% less"),
        (-0.07, 0.41, "7% more to 41% less"),
        (-0.63, -0.1, "10% to 63% more"),
        (-0.63, 0.001, "0% to 63% more"),
        (0.001, 0.3, "0% to 30% less"),
        (-np.inf, 0.3, "far more to 30% less"),
        (0.2, 0.201, ""),
    ],
)
def test_the_range_of_a_saving_keeps_its_direction(low, high, words):
    assert less_between(low, high) == words


def test_a_small_rate_is_scaled_to_about_one():
    assert all(0.3 < rate * handy_stretch(rate) < 3.2 for rate in np.geomspace(1e-9, 0.099, 200))


def test_a_table_joins_a_figure_to_its_own_interval():
    frame = pd.DataFrame(
        [{"age": 3.0, "mean": 2.0, "q05": 1.0, "q95": 4.0, "cost_mean": 20_123.4, "cost_q05": 10.0, "cost_q95": 4e4}]
    )
    assert readable(frame.assign(p_worse=1.0, unknown=np.nan), "km") == {
        "Age (km)": ["3"],
        "Expected, with 90% interval": ["2 (1 to 4)"],
        "Expected cost, with 90% interval": ["20,100 (10 to 40,000)"],
        "Chance that it is worse": ["over 99%"],
    }
