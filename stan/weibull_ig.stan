// Weibull-inverse-gamma regression with theta integrated out, right censoring and left truncation:
//   R(t) = (1 + heterogeneity * (t / scale)^shape)^(-1 / heterogeneity),  heterogeneity = 1 / (alpha + 1).
// Heterogeneity 0 is the plain Weibull. Times are relative to a typical one, so their unit drops out.
data {
  int<lower=1> N, n_entries, P;
  // Identical records are grouped. The first column of each design matrix is 1.
  vector[N] log_time;
  vector<lower=0>[N] spells, failures;
  matrix[N, P] design;
  vector[n_entries] log_entry;
  vector<lower=0>[n_entries] entries;
  matrix[n_entries, P] entry_design;
  // Running spells whose covariates were not recorded: all of them under each pattern of values in turn.
  int<lower=0, upper=1> any_unknown;
  int<lower=1> n_unknown, n_patterns;
  vector[n_unknown * n_patterns] unknown_log_time;
  matrix[n_unknown * n_patterns, P] unknown_design;
  vector<lower=0>[n_patterns] pattern_spells;  // how many other spells had each pattern
  real log_shape_mean;
  real<lower=0> log_shape_sd, weibull_preference;
  vector<lower=0>[P] coefficient_sd;
  int<lower=0, upper=1> prior_only;
}
transformed data {
  real n_failures = sum(failures);
  real failed_log_time = dot_product(failures, log_time);
  vector[P] failed_design = design' * failures;
}
parameters {
  real log_shape;
  real<lower=0, upper=1> heterogeneity;
  vector[P] coefficients;  // on the log of the scale
  simplex[n_patterns] pattern_shares;
}
model {
  log_shape ~ normal(log_shape_mean, log_shape_sd);
  heterogeneity ~ beta(1, weibull_preference);
  coefficients ~ normal(0, coefficient_sd);
  if (!prior_only) {
    real shape = exp(log_shape);
    vector[P] effects = shape * coefficients;
    effects[1] -= log(heterogeneity);
    vector[N] at_end = log1p_exp(shape * log_time - design * effects);
    vector[n_entries] at_entry = log1p_exp(shape * log_entry - entry_design * effects);
    target += n_failures * log_shape + shape * (failed_log_time - dot_product(failed_design, coefficients))
              - dot_product(failures, at_end)
              - (dot_product(spells, at_end) - dot_product(entries, at_entry)) / heterogeneity;
    if (any_unknown) {
      vector[n_unknown * n_patterns] survival
          = exp(-log1p_exp(shape * unknown_log_time - unknown_design * effects) / heterogeneity);
      target += dot_product(pattern_spells, log(pattern_shares))
                + sum(log(to_matrix(survival, n_unknown, n_patterns) * pattern_shares + 1e-300));
    }
  }
}
