"""How the spline is tuned. All fleets are simulated."""

import numpy as np
import pytest

import bathtub
from bathtub.models.counts.moves import Memory
from reports.studies.simulated import simulate_fleet

pytestmark = pytest.mark.filterwarnings("ignore::bathtub.BathtubWarning")


def test_a_memory_stays_within_its_bounds_and_can_be_undone():
    memory, free = Memory(1.0, 14.0), np.geomspace(0.01, 1000, 30)
    assert memory.bounded(free)[[0, -1]] == pytest.approx([1, np.hypot(1, 14)], rel=1e-3)
    assert memory.free(memory.bounded(free)) == pytest.approx(free)


@pytest.mark.slow
def test_moves_do_not_stand_in_for_the_scatter_or_the_levels_of_a_large_fleet():
    """Its units have next to no moves. Without the bounds on their memory, a twentieth of the draws were effective."""
    table = simulate_fleet(1, units=300, types=5, life=31, years_seen=7, rate=40).table
    fit = bathtub.fit(table, chains=2, draws=400)
    assert fit.diagnostics.divergences == 0 and fit.diagnostics.min_ess_bulk > 120
    assert fit.model.draws("dispersion").mean() == pytest.approx(0.3, abs=0.02)


def test_a_refit_is_tuned_from_the_earlier_fit_and_has_a_fresh_fits_posterior(capsys):
    table = simulate_fleet(2, units=15, years_seen=8).table
    is_new = ~table["unit"].duplicated(keep="last")
    earlier, fresh = bathtub.fit(table[~is_new]), bathtub.fit(table)
    assert "Tuning further" in capsys.readouterr().err
    renewed = bathtub.refit(earlier, table[is_new]).fit
    assert "Tuning further" not in capsys.readouterr().err and renewed.converged
    for name, draws in fresh.model.parameters().items():
        assert renewed.model.draws(name).mean() == pytest.approx(draws.mean(), abs=0.2 * draws.std()), name
