// R(t) = exp(-((t - threshold) / scale)^shape), and 1 before the threshold. Covariates stretch it as they do the scale.
data {
  #include functions/lifetime_data.stan
  int<lower=1> n_bounds;
  array[n_bounds] int bounds;  // the rows of ages by which an item had failed
  real<lower=0, upper=1> most_share;  // of the earliest of those, that the threshold may be
}
parameters {
  #include functions/lifetime_parameters.stan
  real<lower=0, upper=1> threshold_share;
}
transformed parameters {
  vector[N] log_stretch = design * free - free[1];
  real earliest = min(log_time[bounds] - log_stretch[bounds]);
  real threshold = threshold_share * most_share * exp(earliest);
  real reference = mean(exp(log_time[bounds] - log_stretch[bounds]));
  real shape_lift = log1m(threshold / reference);
  real level_lift = 0;
  #include functions/lifetime_regression.stan
  coefficients[1] += log(reference - threshold) - log_pivot;
}
model {
  #include functions/lifetime_priors.stan
  target += earliest - log(reference);  // so the threshold's prior is flat
  vector[N] since = exp(log_time - log_stretch) - threshold;
  vector[N] log_since = log(fmax(since, 1e-200)) + log_stretch;
  vector[N] z = shapes .* (log_since - log_scales);
  vector[N] cumulative = exp(z);
  vector[n_failed] log_hazard = head(log_shapes + z - log_since, n_failed);
  #include functions/lifetime_likelihood.stan
}
