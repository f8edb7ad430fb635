// Overdispersed counts on a fleet / type / unit B-spline of the log failure rate.
// Read spline_plain.stan first: this is the same posterior, in variables that are quick to sample.
functions {
  #include functions/hierarchy.stan
  #include functions/negative_binomial.stan
}
data {
  #include functions/hierarchy_data.stan
  #include functions/spline_data.stan
  vector<lower=0>[N] failures;
  real<lower=0> guide_dispersion;  // the dispersion at which the guide was built
}
transformed data {
  #include functions/hierarchy_sizes.stan
}
parameters {
  // Each `_z` is its parameter in units of its prior. A standard deviation keeps a free sign, as only its square
  // matters, which avoids the long tail of a log transform near zero.
  real fleet_step_sd_z, type_level_sd_z, type_weights_sd_z, unit_level_sd_z, unit_weights_sd_z;
  real dispersion_z, joining_dispersion_z, joining_shift_z, variance_power_z;
  real<lower=0, upper=1> smoothness_share;
  vector[n_effects] z;
}
transformed parameters {
  real fleet_step_sd = prior_fleet_step_sd * fleet_step_sd_z;
  real type_level_sd = prior_type_level_sd * type_level_sd_z;
  real type_weights_sd = prior_type_weights_sd * type_weights_sd_z;
  real unit_level_sd = prior_unit_level_sd * unit_level_sd_z;
  real unit_weights_sd = prior_unit_weights_sd * unit_weights_sd_z;
  real dispersion = prior_dispersion * dispersion_z;
  real joining_dispersion = prior_joining_dispersion * joining_dispersion_z;
  real joining_shift = prior_joining_shift * joining_shift_z;
  real variance_power = prior_variance_power_mean + prior_variance_power_sd * variance_power_z;
  real smoothness = prior_most_smoothness * smoothness_share;
  vector[n_effects] effects;
  real hierarchy_lp;
  {
    // Overdispersion weakens every record, so the guide weakens with it.
    real guide_scale = (1 + typical_rate * square(guide_dispersion)) / (1 + typical_rate * square(dispersion));
    matrix[K, K] fleet_factor = append_col(rep_vector(prior_fleet_level_sd, K),
                                           fleet_step_sd * walk * cholesky_decompose(exp(log(smoothness) * lag)));
    #include functions/hierarchy_draw.stan
  }
}
model {
  target += hierarchy_lp;
  [fleet_step_sd_z, type_level_sd_z, type_weights_sd_z, unit_level_sd_z, unit_weights_sd_z,
   dispersion_z, joining_dispersion_z] ~ std_normal();
  joining_shift_z ~ std_normal();
  variance_power_z ~ std_normal();
  smoothness_share ~ beta(2, 2);
  if (!prior_only) {
    vector[N] relative = log_exposure + sparse_times(design_values, design_columns, effects);
    vector[N] excess = 1e-6 + square(dispersion) * exp((variance_power - 2) * relative) + square(joining_dispersion) * joins;
    target += negative_binomial_kernel(failures, log(typical_rate) + relative + joining_shift * joins, inv(excess));
  }
}
