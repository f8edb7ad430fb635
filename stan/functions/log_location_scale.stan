// A regression in which z = shape * log(t / scale) has a fixed distribution.
// The including program defines cumulative_hazard(z) and log_hazard_of(z, cumulative).
data {
  #include functions/lifetime_data.stan
}
transformed data {
  real shape_lift = 0, level_lift = 0;
}
parameters {
  #include functions/lifetime_parameters.stan
}
transformed parameters {
  #include functions/lifetime_regression.stan
}
model {
  #include functions/lifetime_priors.stan
  vector[N] z = shapes .* (log_time - log_scales);
  vector[N] cumulative = cumulative_hazard(z);
  vector[n_failed] log_hazard = head(log_shapes, n_failed) + log_hazard_of(head(z, n_failed), head(cumulative, n_failed));
  #include functions/lifetime_likelihood.stan
}
