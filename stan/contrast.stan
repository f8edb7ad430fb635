// Failures by unit and period. Each count is predicted from the same unit's earlier ones, so it does not matter
// that units, or dates, were picked for those: the predictions already fall back towards the fleet's.
data {
  int<lower=1> n_units, n_steps, N, P, n_shocks;
  matrix[n_units, n_steps] failures;  // each unit's cells in order, then zeros
  array[N] int cells;                 // the places in that matrix, by column, that were observed
  array[n_units * n_steps] int rows;  // the other way round: the row of each place, or N + 1
  array[N] int counts;
  vector[N] log_exposure;
  matrix[N, P] design;                // its last columns are the fleet's shocks
  vector<lower=0>[P - n_shocks] prior_sd;
  // If only the worst units are on file: the cells that they were picked on, and the failures that each then needed
  int<lower=0> n_picked;
  matrix[n_picked, n_steps] picked_on;
  vector<lower=0>[n_picked] needed;
  real<lower=0> shock_sd, unit_sd;
  matrix[P, P] whitening;             // only a change of variables
}
transformed data {
  // The weight of step i for step j is that of the lag j - i, which is 0 unless i comes first.
  array[n_steps * n_steps] int lags;
  for (j in 1:n_steps) for (i in 1:n_steps) lags[(j - 1) * n_steps + i] = max(j - i, 0) + 1;
  vector[n_steps] steps = linspaced_vector(n_steps, 1, n_steps);
}
parameters {
  vector[P] white;
  real signed_unit_sd, signed_scatter;  // only their squares matter
  real<lower=0, upper=1> lasting;       // the share of a unit's difference that never fades
  real<lower=0, upper=1> memory;        // how much of the rest is left after a period
  real<lower=0, upper=1> trust;         // what a failure tells of the unit, against one that is pure chance
}
transformed parameters {
  vector[P] coefficients = whitening * white;
}
model {
  head(coefficients, P - n_shocks) ~ normal(0, prior_sd);
  // The shocks are normal. With their spread integrated out, that is Student's t.
  target += -0.5 * (3 + n_shocks) * log1p(dot_self(tail(coefficients, n_shocks)) / (3 * square(shock_sd)));
  signed_unit_sd ~ std_normal();
  signed_scatter ~ normal(0, 0.3);
  lasting ~ beta(2, 1);
  memory ~ beta(2, 2);
  trust ~ beta(2, 1);

  real variance = 1e-6 + square(unit_sd * signed_unit_sd);  // between units
  vector[N] expected = exp(log_exposure + design * coefficients);  // of an average unit
  matrix[n_units, n_steps] by_unit = to_matrix(append_row(expected, 0)[rows], n_units, n_steps);
  vector[n_steps + 1] by_lag = append_row(0, trust * (lasting + (1 - lasting) * exp(steps * log(memory))));
  matrix[n_steps, n_steps] weights = to_matrix(by_lag[lags], n_steps, n_steps);
  vector[N] had = 1 + variance * to_vector(failures * weights)[cells];
  vector[N] due = 1 + variance * to_vector(by_unit * weights)[cells];
  counts ~ neg_binomial_2(expected .* had ./ due, inv(variance ./ had + square(signed_scatter)));
  if (n_picked > 0) {
    // A count's root is nearly normal. One unit fewer puts a flat prior on the share that was picked.
    vector[n_picked] usual = (by_unit .* picked_on) * rep_vector(1, n_steps) + 1e-6;
    vector[n_picked] z = 2 * (sqrt(needed) - sqrt(usual)) ./ sqrt(1 + variance * usual);
    target += -(n_picked - 1) * mean(log(0.5 * erfc(z / sqrt2()) + 1e-200));
  }
}
