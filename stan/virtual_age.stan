// Failures at a power of a virtual age, which repairs, services and overhauls each turn back by their own share.
// Each unit has a gamma multiplier of mean 1, which is integrated out. Times are relative.
data {
  int<lower=1> N, n_kinds, n_units, n_patterns, n_coefficients, n_passes, most_failures;
  // The stretches of running, unit after unit.
  vector<lower=0>[N] duration, failures;
  vector<lower=0, upper=1>[N] is_seen;
  array[n_units] int<lower=1, upper=N> first, last;
  array[N] int<lower=1, upper=n_patterns> pattern;
  matrix[n_patterns, n_coefficients] design;
  vector<lower=0>[n_units] unit_failures;
  vector<lower=0>[most_failures] units_reaching;  // how many units have at least 1, 2, ... failures
  // Memory all: the work and the running just before each stretch, and the stretch 1, 2, 4, ... places back.
  int<lower=0, upper=1> remembers_all;
  matrix[N, n_kinds] work_before;
  vector<lower=0>[N] duration_before, continues;
  array[n_passes, N] int<lower=1, upper=N> back;
  // Memory last: the time run, and how much of it each kind of work has had a hold on.
  vector<lower=0>[N] age;
  matrix[N, n_kinds] undone_before;
  vector<lower=0, upper=1>[n_kinds] least, most, is_free;
  real<lower=0, upper=0.5> at_each_end;  // the prior chance that a free effect is exactly 0, and that it is 1
  real log_shape_mean;
  real<lower=0> log_shape_sd, log_scale_sd, unit_sd_scale;
  vector<lower=0>[n_coefficients] coefficient_sd;
  int<lower=0, upper=1> prior_only;
}
transformed data {
  vector[most_failures] earlier_failures = linspaced_vector(most_failures + 1, 0, most_failures)[1:most_failures];
  real total_failures = sum(failures);
  real nearly_all = 1 - 1e-12;
}
parameters {
  real log_shape;
  real level;  // the log of expected over actual failures, which the other parameters then hardly move
  vector<lower=0, upper=1>[n_kinds] position;
  vector[n_coefficients] coefficients;
  real signed_unit_sd;  // only its square matters
}
transformed parameters {
  vector[n_kinds] effects;
  real log_rate;  // of the expected failures by time 1
  real log_likelihood;
  for (k in 1:n_kinds) {
    // Flat at both ends, so that 0 and 1 have a probability of their own, and eased so that the slope has no jump.
    real inner = fmin(fmax((position[k] - at_each_end) / (1 - 2 * at_each_end), 0), 1);
    real share = is_free[k] * square(inner) * (3 - 2 * inner) + (1 - is_free[k]) * position[k];
    effects[k] = least[k] + (most[k] - least[k]) * share;
  }
  {
    real shape = exp(log_shape);
    real unit_variance = 1e-10 + square(unit_sd_scale * signed_unit_sd);
    vector[N] start;
    if (remembers_all) {
      // start[i] = keep[i] * (start[i - 1] + duration[i - 1]), solved for all stretches at once by doubling.
      vector[N] keep = continues .* exp(work_before * log1m(nearly_all * effects));
      start = keep .* duration_before;
      for (pass in 1:n_passes) {
        start = start + keep .* start[back[pass]];
        keep = keep .* keep[back[pass]];
      }
    } else {
      start = age - undone_before * (nearly_all * effects);
    }
    vector[N] predictor = (design * coefficients)[pattern];
    vector[N] log_end = log(start + duration + 1e-30);
    vector[N] raw = is_seen .* (exp(predictor + shape * log_end) - exp(predictor + shape * log(start + 1e-30)));
    vector[N] so_far = cumulative_sum(raw);
    log_rate = prior_only ? level : level + log(total_failures / so_far[N]);
    vector[n_units] expected = exp(log_rate) * (so_far[last] - so_far[first] + raw[first]);
    log_likelihood = total_failures * (log_shape + log_rate) + dot_product(failures, predictor + (shape - 1) * log_end)
                     + dot_product(units_reaching, log1p(unit_variance * earlier_failures))
                     - dot_product(unit_failures + inv(unit_variance), log1p(unit_variance * expected));
  }
}
model {
  log_shape ~ normal(log_shape_mean, log_shape_sd);
  // The log scale is -log_rate / shape. A low shape allows it to lie far from the mean time between failures.
  target += normal_lpdf(log_rate | 0, log_scale_sd * sqrt(1 + exp(2 * log_shape)));
  coefficients ~ normal(0, coefficient_sd);
  signed_unit_sd ~ std_normal();
  if (!prior_only) target += log_likelihood;
}
