// R(t) = 1 - share + share * exp(-(t / scale)^shape): only a share of the items can fail.
data {
  #include functions/lifetime_data.stan
  #include functions/share_data.stan
}
parameters {
  #include functions/lifetime_parameters.stan
  #include functions/share_parameters.stan
}
transformed parameters {
  real shape_lift = 0;
  real level_lift = -log_inv_logit(log_odds);  // until failures tail off, only share * hazard is known
  #include functions/lifetime_regression.stan
  real share = inv_logit(log_odds);
}
model {
  #include functions/lifetime_priors.stan
  #include functions/share_priors.stan
  vector[N] z = shapes .* (log_time - log_scales);
  vector[N] weak = exp(z);
  vector[N] cumulative = log1p_exp(odds) - log1p_exp(odds - weak);
  vector[n_failed] log_hazard = head(log_shapes + z + log_inv_logit(odds - weak), n_failed);
  #include functions/lifetime_likelihood.stan
}
