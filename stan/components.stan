// Each component of each unit, a series, fails at a power of its own virtual age. Its repairs and each task turn
// that age back by their own share. Times are relative.
functions {
  // 0 up to x = 0, and then eased into a slope of 1.
  vector ramp(vector x) {
    vector[rows(x)] excess = (x + abs(x)) / 2;
    return square(excess) ./ (excess + 0.5);
  }
}
data {
  int<lower=1> N, n_steps, n_series, n_components, n_units, n_types, n_effects, n_patterns, n_tasks, most_failures;
  // The stretches of running: the first of every series, then the second of those that have one, and so on.
  array[n_steps] int<lower=1> running, first_row;
  vector<lower=0>[N] duration, failures;
  array[N] int<lower=1, upper=n_patterns> pattern;
  matrix[n_patterns, n_effects] work_done;  // at a stretch's end
  // The series, longest first.
  array[n_series] int<lower=1> component, unit, component_type, by_component;
  vector<lower=0>[n_series] series_failures;
  vector<lower=0>[n_components] component_failures;
  vector<lower=0>[most_failures] series_reaching;  // how many have at least 1, 2, ... failures
  // Before the records.
  vector<lower=0>[n_series] entry_age, repair_rate;
  array[n_series] int<lower=1, upper=n_effects> repair;
  array[n_tasks, n_series] int<lower=1, upper=n_effects> task;
  array[n_tasks] vector<lower=0>[n_series] was_done, usual_interval, time_since;
  // Each effect's range. If it is learned, its log odds are uniform between two bounds; if stated, it is uniform itself.
  vector<lower=0, upper=1>[n_effects] least, most, is_learned;
  vector[n_effects] lowest_odds, highest_odds;
  real<lower=0> log_shape_sd, log_scale_sd, unit_sd_scale, series_sd_scale, type_sd_scale;
  int<lower=0, upper=1> prior_only;
}
transformed data {
  vector[most_failures] earlier_failures = linspaced_vector(most_failures + 1, 0, most_failures)[1:most_failures];
}
parameters {
  vector[n_components] shape_score;
  vector[n_components] level;  // the log of expected over actual failures, which the other parameters then hardly move
  vector<lower=0, upper=1>[n_effects] position;
  vector[n_units] unit_scores;
  vector[n_components * n_types] type_scores;
  vector<lower=0>[3] spreads;  // of units, of series and of types
}
transformed parameters {
  // The shape is below 1 with a chance of 0.15, and exactly 1, which is no wear, with one of 0.25.
  vector[n_components] log_shape = log_shape_sd * (ramp(shape_score + 0.25) - ramp(-1.04 - shape_score));
  vector[n_units] unit_levels = unit_sd_scale * spreads[1] * unit_scores;
  vector[n_components * n_types] type_levels = type_sd_scale * spreads[3] * type_scores;
  vector[n_effects] learned = inv_logit(lowest_odds + (highest_odds - lowest_odds) .* position);
  vector[n_effects] effects = least + (most - least) .* (is_learned .* learned + (1 - is_learned) .* position);
  vector[n_components] log_rate;  // of the expected failures by time 1
  real log_likelihood;
  {
    vector[n_series] shape = exp(log_shape)[component];
    vector[n_patterns] kept = exp(work_done * log1m((1 - 1e-12) * effects));

    // Unseen work takes wear away at a steady rate.
    vector[n_series] fading = 1e-9 + 2 * effects[repair] .* repair_rate ./ (1 + inv_square(shape));
    for (j in 1:n_tasks) {
      vector[n_series] undone = effects[task[j]];
      fading += was_done[j] .* undone ./ (usual_interval[j] .* (1 - undone) + time_since[j] .* undone);
    }
    vector[n_series] age = -expm1(-fading .* entry_age) ./ fading;

    vector[n_series] wear = rep_vector(0, n_series);
    real log_hazards = 0;
    for (s in 1:n_steps) {
      vector[running[s]] power = head(shape, running[s]);
      vector[running[s]] start = head(age, running[s]) + 1e-30;
      vector[running[s]] end = start + segment(duration, first_row[s], running[s]);
      vector[running[s]] log_end = log(end);
      wear[1:running[s]] = head(wear, running[s]) + exp(power .* log_end) - exp(power .* log(start));
      log_hazards += dot_product(segment(failures, first_row[s], running[s]), (power - 1) .* log_end);
      age[1:running[s]] = end .* kept[segment(pattern, first_row[s], running[s])];
    }

    // Each series also has a gamma multiplier of mean 1, which is integrated out.
    real variance = 1e-10 + square(series_sd_scale * spreads[2]);
    vector[n_series] predictor = unit_levels[unit] + type_levels[component_type];
    vector[n_series] raw = exp(predictor) .* wear;
    vector[n_components] totals = to_matrix(raw[by_component], n_units, n_components)' * rep_vector(1, n_units);
    log_rate = prior_only ? level : level + log(component_failures ./ totals);
    log_likelihood = dot_product(component_failures, log_shape + log_rate) + dot_product(series_failures, predictor)
                     + log_hazards + dot_product(series_reaching, log1p(variance * earlier_failures))
                     - dot_product(series_failures + inv(variance), log1p(variance * exp(log_rate)[component] .* raw));
  }
}
model {
  shape_score ~ std_normal();
  // The log scale is -log_rate / shape. A low shape allows it to lie far from the mean time between failures.
  target += normal_lpdf(log_rate | 0, log_scale_sd * sqrt(1 + exp(2 * log_shape)));
  unit_scores ~ std_normal();
  type_scores ~ std_normal();
  spreads ~ std_normal();
  if (!prior_only) target += log_likelihood;
}
