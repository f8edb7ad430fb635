// Weibull-inverse-gamma regression with theta integrated out, any censoring and left truncation:
//   R(t) = (1 + heterogeneity * (t / scale)^shape)^(-1 / heterogeneity),  heterogeneity = 1 / (alpha + 1).
// Heterogeneity 0 is the plain Weibull.
data {
  #include functions/lifetime_data.stan
  real<lower=0> heterogeneity_shape, weibull_preference;
  real shape_lift, level_lift;  // how far heterogeneity must raise each for the same fit; only a change of variables
}
transformed data {
  real n_failures = sum(failures);
  real failed_log_time = dot_product(failures, log_time);
  vector[P] failed_design = design' * failures;
}
parameters {
  real plain_log_shape;
  real<lower=0, upper=1> root_heterogeneity;  // nearly uniform under the prior
  // The log of the Weibull's cumulative hazard at the pivot, then the covariates' effects on the log of the scale.
  // With few failures and a low shape the scale lies far beyond the records, but this level never does.
  vector[P] free;
  simplex[n_patterns] pattern_shares;
}
transformed parameters {
  real heterogeneity = 1e-12 + pow(root_heterogeneity, inv(heterogeneity_shape)) * (1 - 2e-12);
  real log_shape = plain_log_shape + shape_lift * heterogeneity;
  real log_hazard = free[1] + level_lift * heterogeneity;
  vector[P] coefficients = free;  // on the log of the scale
  coefficients[1] = log_pivot - log_hazard / exp(log_shape);
}
model {
  log_shape ~ normal(log_shape_mean, log_shape_sd);
  target += (weibull_preference - 1) * log1m(heterogeneity);  // so it is Beta(heterogeneity_shape, weibull_preference)
  target += -0.5 * (dot_self(free) - square(free[1])) / square(coefficient_sd);
  if (log_scale_sd > 0) {
    target += normal_lpdf(coefficients[1] | 0, log_scale_sd) - log_shape;
  } else {
    log_hazard ~ normal(log_pivot, log_hazard_sd);
  }
  if (!prior_only) {
    real shape = exp(log_shape);
    vector[P] effects = shape * coefficients;
    effects[1] -= log(heterogeneity);
    vector[N] at_end = log1p_exp(shape * log_time - design * effects);
    vector[n_entries] at_entry = log1p_exp(shape * log_entry - entry_design * effects);
    target += n_failures * log_shape + shape * (failed_log_time - dot_product(failed_design, coefficients))
              - dot_product(failures, at_end)
              - (dot_product(spells, at_end) - dot_product(entries, at_entry)) / heterogeneity;
    vector[n_gaps] gap_effects = gap_design * effects;
    vector[n_gaps] rise = log1p_exp(shape * log_upper - gap_effects)
                          - has_lower .* log1p_exp(shape * log_lower - gap_effects);
    target += dot_product(gaps, log1m_exp(-1e-300 - rise / heterogeneity));
    if (any_unknown) {
      vector[n_unknown * n_patterns] survival
          = exp(-log1p_exp(shape * unknown_log_time - unknown_design * effects) / heterogeneity);
      target += dot_product(pattern_spells, log(pattern_shares))
                + sum(log(to_matrix(survival, n_unknown, n_patterns) * pattern_shares + 1e-300));
    }
  }
}
