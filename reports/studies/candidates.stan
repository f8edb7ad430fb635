// spline.stan written plainly, with the two further leads behind switches: a per-unit loading on the
// ageing curve, and heavy tails for the units' deviations. Only model_choice.py uses it.
data {
  int<lower=1> N, K, S, E;
  array[N] int unit;
  array[S] int unit_type;
  matrix[N, K] basis;
  array[N] int failures;
  vector[N] joins;
  real typical_rate;
  matrix[K, K - 1] walk;
  matrix[K, K] type_factor, unit_factor;
  matrix[K - 1, K - 1] lag;
  real use_loading, use_heavy_tails;
}
parameters {
  real level, joining_shift, variance_power;
  real<lower=0, upper=1> smoothness;
  real<lower=0> step_sd, type_level_sd, type_weights_sd, unit_level_sd, unit_weights_sd;
  real<lower=0> dispersion, joining_dispersion, loading_sd, tail_sd;
  vector[K - 1] steps;
  vector[E] type_levels;
  matrix[E, K] type_z;
  vector[S] unit_levels, loadings, tails;
  matrix[S, K] unit_z;
}
transformed parameters {
  matrix[S, K] weights;
  {
    vector[K] ageing = step_sd * (walk * (cholesky_decompose(exp(log(0.95 * smoothness) * lag)) * steps));
    matrix[E, K] types = rep_matrix(level + ageing', E) + rep_matrix(type_level_sd * type_levels, K)
                         + type_weights_sd * (type_z * type_factor');
    matrix[S, K] deviations = rep_matrix(unit_level_sd * unit_levels, K) + unit_weights_sd * (unit_z * unit_factor');
    weights = types[unit_type] + rep_matrix(exp(use_heavy_tails * tail_sd * tails), K) .* deviations
              + (use_loading * loading_sd * loadings) * ageing';
  }
}
model {
  level ~ normal(0, 1.5);
  step_sd ~ normal(0, 2);
  [type_level_sd, type_weights_sd, unit_level_sd, unit_weights_sd, joining_shift, loading_sd, tail_sd] ~ normal(0, 0.5);
  [dispersion, joining_dispersion] ~ std_normal();
  variance_power ~ normal(1.5, 0.5);
  smoothness ~ beta(2, 2);
  append_row(append_row(steps, type_levels), to_vector(type_z)) ~ std_normal();
  append_row(append_row(unit_levels, loadings), append_row(tails, to_vector(unit_z))) ~ std_normal();
  vector[N] relative = rows_dot_product(basis, weights[unit]);
  failures ~ neg_binomial_2_log(log(typical_rate) + relative + joining_shift * joins,
                                inv(square(dispersion) * exp((variance_power - 2) * relative) + square(joining_dispersion) * joins));
}
