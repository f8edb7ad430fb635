// A regression in which z = shape * log(t / scale) has a fixed distribution, with any censoring and left truncation.
// The including program defines cumulative_hazard(z) and log_hazard(z, cumulative).
data {
  #include functions/lifetime_data.stan
  real level_mean, widening;
  real<lower=0> imminent;  // failures that are taken to be about to happen, where the shape is given
}
transformed data {
  real n_failures = sum(failures);
}
parameters {
  real standard_log_shape;  // so that a prior SD of 0 fixes the shape
  vector[P] free;  // z at the pivot, then the covariates' effects on the log of the scale
  simplex[n_patterns] pattern_shares;
}
transformed parameters {
  real log_shape = log_shape_mean + log_shape_sd * standard_log_shape;
  vector[P] coefficients = free;  // on the log of the scale
  coefficients[1] = log_pivot - free[1] / exp(log_shape);
}
model {
  standard_log_shape ~ std_normal();
  target += -0.5 * (dot_self(free) - square(free[1])) / square(coefficient_sd);
  if (log_scale_sd > 0) {
    target += normal_lpdf(coefficients[1] | 0, log_scale_sd) - log_shape;
  } else {
    // A fixed width would overstate the shape of a few failures, and one in step with the shape would understate it.
    target += normal_lpdf(free[1] | level_mean, log_hazard_sd * exp(widening * log_shape));
  }
  if (!prior_only) {
    real shape = exp(log_shape);
    vector[P] effects = shape * coefficients;
    vector[N] z = shape * log_time - design * effects;
    vector[N] at_end = cumulative_hazard(z);
    vector[n_gaps] gap_effects = gap_design * effects;
    vector[n_gaps] rise = cumulative_hazard(shape * log_upper - gap_effects)
                          - has_lower .* cumulative_hazard(shape * log_lower - gap_effects);
    real expected = dot_product(spells, at_end)
                    - dot_product(entries, cumulative_hazard(shape * log_entry - entry_design * effects));
    target += n_failures * log_shape + dot_product(failures, log_hazard(z, at_end)) - expected
              + dot_product(gaps, log1m_exp(-1e-300 - rise));
    if (imminent > 0) target += imminent * log(expected + 1e-300);
    if (any_unknown) {
      vector[n_unknown * n_patterns] survival
          = exp(-cumulative_hazard(shape * unknown_log_time - unknown_design * effects));
      target += dot_product(pattern_spells, log(pattern_shares))
                + sum(log(to_matrix(survival, n_unknown, n_patterns) * pattern_shares + 1e-300));
    }
  }
}
