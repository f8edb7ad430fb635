// R(t) = share * exp(-(t / weak_scale)^weak_shape) + (1 - share) * exp(-(t / scale)^shape).
// Covariates stretch both scales alike.
data {
  #include functions/lifetime_data.stan
  #include functions/share_data.stan
  real log_early;  // an age by which some of the failures had come
  real<lower=0> weak_scale_sd;
}
parameters {
  #include functions/lifetime_parameters.stan
  #include functions/share_parameters.stan
  real log_weak_shape, log_weak_scale;
}
transformed parameters {
  real shape_lift = 0, level_lift = 0;
  #include functions/lifetime_regression.stan
  real share = inv_logit(log_odds);
  real weak_shape = exp(log_weak_shape);
  real weak_scale = exp(log_weak_scale);
}
model {
  #include functions/lifetime_priors.stan
  #include functions/share_priors.stan
  log_weak_shape ~ normal(log_shape_mean, log_shape_sd);
  log_weak_scale ~ normal(log_early, weak_scale_sd);
  target += log_inv_logit(10 * (coefficients[1] - log_weak_scale));  // the weak ones are those that fail first
  vector[N] z = shapes .* (log_time - log_scales);
  vector[N] weak_z = weak_shape * (log_time - log_scales + coefficients[1] - log_weak_scale);
  // The logs of how many of each kind are left, for one sound item at the start
  vector[N] sound = -exp(z);
  vector[N] weak = odds - exp(weak_z);
  vector[N] both = log_sum_exp(sound, weak);
  vector[N] cumulative = log1p_exp(odds) - both;
  vector[n_failed] log_hazard = log_sum_exp(head(log_shapes + z + sound, n_failed),
                                            head(log_weak_shape + weak_z + weak, n_failed)) - head(both, n_failed);
  #include functions/lifetime_likelihood.stan
}
