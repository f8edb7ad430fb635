// The including program gives `cumulative`, the cumulative hazard by row; and for the rows of exact failures
// `log_hazard`, the log of its slope in log time.
if (!prior_only) {
  real expected = dot_product(spells, cumulative);
  if (n_failed > 0) target += dot_product(failures, log_hazard);
  if (n_units == 0) {
    target += -expected;
  } else {
    // Each machine's hazard has a gamma multiplier of mean 1, which is integrated out.
    real spread = 1e-10 + square(unit_sd * signed_unit_sd[1]);
    vector[n_unit_rows + 1] so_far = append_row(0, cumulative_sum(spells[by_unit] .* cumulative[by_unit]));
    vector[n_units] of_unit = so_far[unit_starts[2:]] - so_far[unit_starts[:n_units]];
    target += dot_product(units_reaching, log1p(spread * earlier_failures))
              - dot_product(unit_failures + inv(spread), log1p(spread * of_unit));
  }
  if (n_gaps > 0) {
    vector[n_gaps] rise = segment(cumulative, n_failed + n_gaps + 1, n_gaps)
                          - has_lower .* segment(cumulative, n_failed + 1, n_gaps);
    target += dot_product(gaps, log1m_exp(-1e-300 - rise));
  }
  if (imminent > 0) target += imminent * log(expected + 1e-300);
  if (n_unknown > 0) {
    vector[n_unknown * n_patterns] survival = exp(-tail(cumulative, n_unknown * n_patterns));
    target += dot_product(pattern_spells, log(pattern_shares))
              + sum(log(to_matrix(survival, n_unknown, n_patterns) * pattern_shares + 1e-300));
  }
}
