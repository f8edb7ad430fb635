// The default model, written to be read: overdispersed counts on a fleet / type / unit B-spline of the log rate.
// spline.stan samples this same posterior quickly. Change the two together: a test compares their densities.
functions {
  #include functions/memory.stan
}
data {
  #include functions/spline_data.stan
  array[N] int<lower=0> failures;
  array[N] int<lower=1, upper=n_types> type;
  array[N] vector[K] basis;                      // B-splines at each record's age
  matrix[K, K] type_correlation;                 // exp(-distance between knots / type_memory)
  array[n_states] int<lower=0> previous;         // the unit's state a step before, or 0
  matrix[N, n_shared] shared_design;             // joining, covariates, first period, season and calendar
  matrix[n_shared, n_shared] shared_covariance;  // within each block, at a scale of 1
}
parameters {
  vector<lower=0>[n_scales] scales;
  real variance_power;
  real<lower=0> free_memory;
  real<lower=0, upper=prior_most_smoothness> smoothness;
  real fleet_level;
  vector[K - 1] fleet_steps;
  array[n_types] vector[K] type_weights;
  vector[n_shared] shared;
  vector[n_units] unit_levels;
  vector[n_states] unit_moves;
}
model {
  real fleet_step_sd = scales[1], type_level_sd = scales[2], type_weights_sd = scales[3], unit_level_sd = scales[4];
  real unit_weights_sd = scales[5], dispersion = scales[6], joining_dispersion = scales[7];
  scales ~ normal(0, prior_scales);
  variance_power ~ normal(prior_variance_power_mean, prior_variance_power_sd);
  free_memory ~ lognormal(log(prior_unit_memory), prior_unit_memory_sd);
  target += beta_lpdf(smoothness / prior_most_smoothness | 2, 2);

  // The fleet's weights are a level plus a random walk, whose steps are correlated so that a trend carries on.
  fleet_level ~ normal(0, prior_fleet_level_sd);
  fleet_steps ~ multi_normal(rep_vector(0, K - 1), square(fleet_step_sd) * exp(log(smoothness) * lag));
  vector[K] fleet_weights = fleet_level + walk * fleet_steps;

  // A type departs from the fleet by a level, plus a deviation that fades with age.
  for (e in 1:n_types) {
    type_weights[e] ~ multi_normal(fleet_weights, square(type_level_sd) + (square(type_weights_sd) + 1e-8) * type_correlation);
  }

  // So does a unit from its type, but on a spline of degree 0 with a knot at each step, so that it can jump.
  real persistence = exp(-step_years / bounded_memory(free_memory, shortest_memory, longest_memory));
  unit_levels ~ normal(0, unit_level_sd);
  for (s in 1:n_states) {
    if (previous[s] == 0) {
      unit_moves[s] ~ normal(0, unit_weights_sd);
    } else {
      unit_moves[s] ~ normal(persistence * unit_moves[previous[s]], unit_weights_sd * sqrt(1 - square(persistence)));
    }
  }

  vector[n_blocks] block_sd = append_row(scales, 1)[block_scale];
  for (b in 1:n_blocks) {
    int i = block_start[b], j = block_start[b + 1] - 1;
    shared[i:j] ~ multi_normal(rep_vector(0, j - i + 1), square(block_sd[b]) * shared_covariance[i:j, i:j]);
  }

  // A count's variance is mean + excess * mean^2. The first shared effect is the joining shift.
  for (n in 1:N) {
    int s = record_state[n];
    real relative = log_exposure[n] + dot_product(basis[n], type_weights[type[n]]) + shared_design[n] * shared
                    + unit_levels[state_unit[s]] + unit_moves[s];
    real excess = 1e-6 + square(dispersion) * exp((variance_power - 2) * (relative - shared[1] * joins[n]))
                  + square(joining_dispersion) * joins[n];
    failures[n] ~ neg_binomial_2_log(log(typical_rate) + relative, inv(excess));
  }
}
