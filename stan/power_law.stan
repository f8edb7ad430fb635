// A power-law process for systems with their own observation windows. They share a shape, each type has a
// rate, and each unit has a gamma multiplier of mean 1, which is integrated out. Times are relative.
data {
  int<lower=1> n_units, n_types, most_failures;
  array[n_units] int<lower=1, upper=n_types> unit_type;
  vector[n_units] log_end, log_entry;
  vector<lower=0, upper=1>[n_units] enters_late;
  vector<lower=0>[n_units] failures;
  real sum_log_times;  // of failures, or of the ends of the periods that they were counted in
  int<lower=0> n_exact;
  // Failures known only to lie in a period, whose start is given as a share of its end. One from new adds nothing.
  int<lower=1> n_periods;
  vector<upper=0>[n_periods] log_period_start;
  vector<lower=0>[n_periods] period_failures;
  vector<lower=0>[most_failures] units_reaching;  // how many units have at least 1, 2, ... failures
  real log_shape_mean, log_count_mean;
  real<lower=0> log_shape_sd, log_count_sd, unit_sd_scale;
  int<lower=0, upper=1> prior_only;
}
transformed data {
  vector[most_failures] earlier_failures = linspaced_vector(most_failures + 1, 0, most_failures)[1:most_failures];
}
parameters {
  real log_shape;
  vector[n_types] log_count;  // expected failures from new to the typical time
  real signed_unit_sd;        // only its square matters
}
model {
  log_shape ~ normal(log_shape_mean, log_shape_sd);
  log_count ~ normal(log_count_mean, log_count_sd);
  signed_unit_sd ~ std_normal();
  if (!prior_only) {
    real shape = exp(log_shape);
    real unit_variance = 1e-10 + square(unit_sd_scale * signed_unit_sd);
    vector[n_units] expected = exp(log_count[unit_type]) .* (exp(shape * log_end) - enters_late .* exp(shape * log_entry));
    target += n_exact * log_shape + shape * sum_log_times + dot_product(failures, log_count[unit_type])
              + dot_product(units_reaching, log1p(unit_variance * earlier_failures))
              - dot_product(failures + inv(unit_variance), log1p(unit_variance * expected));
    target += dot_product(period_failures, log1m_exp(shape * log_period_start));
  }
}
