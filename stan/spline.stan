// Overdispersed yearly counts on a fleet / type / unit B-spline of the log failure rate.
functions {
  #include functions/hierarchy.stan
  #include functions/negative_binomial.stan
}
data {
  #include functions/hierarchy_data.stan
  vector<lower=0>[N] failures;
  vector[N] log_exposure;
  vector<lower=0, upper=1>[N] joins;  // the first record of a unit that enters the records in mid-life
  real<lower=0> typical_rate;
  matrix[K, K - 1] walk;              // from steps to centred weights
  real<lower=0> fleet_level_scale;
  // Half-normal scales: fleet steps, type level, type weights, unit level, unit weights, dispersion, joining.
  vector<lower=0>[7] prior_scales;
  real<lower=0> joining_shift_scale;
  real power_mean;
  real<lower=0> power_scale;
  real<lower=0, upper=1> most_smoothness;
  real<lower=0> guide_dispersion;
}
transformed data {
  #include functions/hierarchy_transformed_data.stan
  matrix[K - 1, K - 1] lag;
  for (i in 1:K - 1) {
    for (j in 1:K - 1) {
      lag[i, j] = abs(i - j);
    }
  }
}
parameters {
  // Only squares matter. Leaving the sign free avoids the long tail of a log transform near zero.
  vector[7] signed_scales;
  real joining_z, power_z;
  real<lower=0, upper=1> smoothness_share;
  vector[n_effects - 1] z;
}
transformed parameters {
  vector[7] scales = prior_scales .* signed_scales;
  real joining_shift = joining_shift_scale * joining_z;
  real variance_power = power_mean + power_scale * power_z;
  real smoothness = most_smoothness * smoothness_share;
  vector[n_effects] effects = hierarchy_effects(
      z, append_col(rep_vector(fleet_level_scale, K),
                    scales[1] * walk * cholesky_decompose(exp(log(smoothness) * lag))),
      scales[2], scales[3], scales[4], scales[5],
      (1 + typical_rate * square(guide_dispersion)) / (1 + typical_rate * square(scales[6])),
      type_inverse_correlation, type_factors, last_unit, last_component, component_unit, unit_rows, component_rows,
      component_level, component_eigenvalue, component_squares, unpack, level_loadings, level_components);
}
model {
  target += effects[1];
  signed_scales ~ std_normal();
  joining_z ~ std_normal();
  power_z ~ std_normal();
  smoothness_share ~ beta(2, 2);
  if (!prior_only) {
    vector[N] relative = log_exposure + sparse_times(design_values, design_columns, effects);
    vector[N] excess = 1e-6 + square(scales[6]) * exp((variance_power - 2) * relative) + square(scales[7]) * joins;
    target += negative_binomial_kernel(failures, log(typical_rate) + relative + joining_shift * joins, inv(excess));
  }
}
