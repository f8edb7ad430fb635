// The model of Choi, Moon and Cho: normal errors on a power-transformed scale.
// The guide is this likelihood itself, so `z` is exactly standard normal: everything but the five
// standard deviations is in effect integrated out, and the intercepts' redundancy does no harm.
functions {
  #include functions/hierarchy.stan
}
data {
  #include functions/smooth_units_data.stan
  vector[N] scaled_rate;
  vector<lower=0>[N] exposure;
  real<lower=0> fleet_scale, type_sd_rate, noise_sd_rate, unit_sd_shape, unit_sd_rate;
}
transformed data {
  int n_effects = (n_types + 1) * K + n_units + n_components;
  matrix[n_packed, n_components] component_squares = (component_rows[:, packed_row] .* component_rows[:, packed_column])';
  // An intercept adds to every weight, because B-splines sum to 1.
  matrix[K, K] fleet_factor = fleet_scale * cholesky_decompose(add_diag(rep_matrix(1, K, K), 1));
}
parameters {
  real<lower=0> type_level_sd, type_weights_sd, unit_level_sd, unit_weights_sd, noise_sd;
  vector[n_effects] z;
}
transformed parameters {
  vector[n_effects] effects;
  real hierarchy_lp;
  {
    real guide_scale = inv_square(noise_sd);
    #include functions/smooth_units_draw.stan
  }
}
model {
  target += hierarchy_lp;
  [type_level_sd, type_weights_sd] ~ exponential(type_sd_rate);
  [unit_level_sd, unit_weights_sd] ~ gamma(unit_sd_shape, unit_sd_rate);
  noise_sd ~ exponential(noise_sd_rate);
  if (!prior_only) {
    scaled_rate ~ normal(sparse_times(design_values, design_columns, effects), noise_sd * inv_sqrt(exposure));
  }
}
