// The default model, written to be read: overdispersed counts on a fleet / type / unit B-spline of the log rate.
// spline.stan samples this same posterior quickly. Change the two together: a test compares their densities.
data {
  int<lower=1> N, K, n_types, n_units;
  array[N] int<lower=0> failures;
  array[N] int<lower=1, upper=n_units> unit;
  array[n_units] int<lower=1, upper=n_types> unit_type;
  array[N] vector[K] basis;                          // B-splines at each record's age
  matrix[K, K] type_correlation, unit_correlation;   // exp(-distance between knots / memory)
  #include functions/spline_data.stan
}
parameters {
  real<lower=0> fleet_step_sd, type_level_sd, type_weights_sd, unit_level_sd, unit_weights_sd;
  real<lower=0> dispersion, joining_dispersion;
  real joining_shift, variance_power;
  real<lower=0, upper=prior_most_smoothness> smoothness;
  real fleet_level;
  vector[K - 1] fleet_steps;
  array[n_types] vector[K] type_weights;
  array[n_units] vector[K] unit_weights;
}
model {
  fleet_step_sd ~ normal(0, prior_fleet_step_sd);
  type_level_sd ~ normal(0, prior_type_level_sd);
  type_weights_sd ~ normal(0, prior_type_weights_sd);
  unit_level_sd ~ normal(0, prior_unit_level_sd);
  unit_weights_sd ~ normal(0, prior_unit_weights_sd);
  dispersion ~ normal(0, prior_dispersion);
  joining_dispersion ~ normal(0, prior_joining_dispersion);
  joining_shift ~ normal(0, prior_joining_shift);
  variance_power ~ normal(prior_variance_power_mean, prior_variance_power_sd);
  target += beta_lpdf(smoothness / prior_most_smoothness | 2, 2);

  // The fleet's weights are a level plus a random walk, whose steps are correlated so that a trend carries on.
  fleet_level ~ normal(0, prior_fleet_level_sd);
  fleet_steps ~ multi_normal(rep_vector(0, K - 1), square(fleet_step_sd) * exp(log(smoothness) * lag));
  vector[K] fleet_weights = fleet_level + walk * fleet_steps;

  // A type departs from the fleet, and a unit from its type, by a level plus a deviation that fades with age.
  for (e in 1:n_types) {
    type_weights[e] ~ multi_normal(fleet_weights, square(type_level_sd) + (square(type_weights_sd) + 1e-8) * type_correlation);
  }
  for (s in 1:n_units) {
    unit_weights[s] ~ multi_normal(type_weights[unit_type[s]], square(unit_level_sd) + square(unit_weights_sd) * unit_correlation);
  }

  // A count's variance is mean + excess * mean^2.
  for (n in 1:N) {
    real relative = log_exposure[n] + dot_product(basis[n], unit_weights[unit[n]]);
    real excess = 1e-6 + square(dispersion) * exp((variance_power - 2) * relative) + square(joining_dispersion) * joins[n];
    failures[n] ~ neg_binomial_2_log(log(typical_rate) + relative + joining_shift * joins[n], inv(excess));
  }
}
