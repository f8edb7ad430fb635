// Weibull-inverse-gamma regression with theta integrated out:
//   R(t) = (1 + heterogeneity * (t / scale)^shape)^(-1 / heterogeneity),  heterogeneity = 1 / (alpha + 1).
// Heterogeneity 0 is the plain Weibull.
data {
  #include functions/lifetime_data.stan
  real<lower=0> heterogeneity_shape, weibull_preference;
  real shape_slope, level_slope;  // of each lift, on the heterogeneity
}
parameters {
  #include functions/lifetime_parameters.stan
  real<lower=0, upper=1> root_heterogeneity;  // nearly uniform under the prior
}
transformed parameters {
  real heterogeneity = 1e-12 + pow(root_heterogeneity, inv(heterogeneity_shape)) * (1 - 2e-12);
  real shape_lift = shape_slope * heterogeneity;
  real level_lift = level_slope * heterogeneity;
  #include functions/lifetime_regression.stan
}
model {
  #include functions/lifetime_priors.stan
  target += (weibull_preference - 1) * log1m(heterogeneity);  // so it is Beta(heterogeneity_shape, weibull_preference)
  vector[N] z = shapes .* (log_time - log_scales);
  vector[N] thinning = log1p_exp(z + log(heterogeneity));
  vector[N] cumulative = thinning / heterogeneity;
  vector[n_failed] log_hazard = head(log_shapes, n_failed) + head(z, n_failed) - head(thinning, n_failed);
  #include functions/lifetime_likelihood.stan
}
