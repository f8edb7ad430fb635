// Each component of each unit, a series, fails at a power of its own virtual age. Its repairs and each task turn
// that age back by their own share. Times are relative.
//
// Failures without a component of their own are pooled. They come from latent processes, which are the last
// components. Which process a group of them came from is summed out, and its cost is evidence of that.
functions {
  // 0 up to x = 0, and then eased into a slope of 1.
  vector ramp(vector x) {
    vector[rows(x)] excess = (x + abs(x)) / 2;
    return square(excess) ./ (excess + 0.5);
  }
}
data {
  int<lower=1> N, n_steps, n_series, n_components, n_units, n_types, n_effects, n_patterns, n_tasks;
  int<lower=0> n_own, n_own_series, most_failures, n_pooled, n_groups, n_bands;
  // The stretches of running: the first of every series, then the second of those that have one, and so on.
  array[n_steps] int<lower=1> running, first_row;
  vector<lower=0>[N] duration, failures, is_watched;
  array[N] int<lower=1, upper=n_patterns> pattern;
  matrix[n_patterns, n_effects] work_done;  // at a stretch's end
  // The series, longest first.
  array[n_series] int<lower=1> component, unit, component_type, by_component;
  array[n_own_series] int<lower=1> own_series;
  vector<lower=0>[n_series] series_failures;
  vector<lower=0>[n_own] component_failures;
  vector<lower=0>[most_failures] series_reaching;  // how many have at least 1, 2, ... failures
  // Every pooled failure in each latent process in turn, by group.
  array[n_pooled * (n_components - n_own)] int<lower=1> pooled_row, pooled_series;
  vector<lower=0>[n_pooled * (n_components - n_own)] into_row;
  array[n_groups * (n_components - n_own)] int<lower=1> before_group, group_end;
  matrix[n_groups, n_bands] cost_band;
  // Before the records.
  vector<lower=0>[n_series] entry_age, repair_rate;
  array[n_series] int<lower=1, upper=n_effects> repair;
  array[n_tasks, n_series] int<lower=1, upper=n_effects> task;
  array[n_tasks] vector<lower=0>[n_series] was_done, usual_interval, time_since;
  // Each effect's range. If it is learned, its log odds are uniform between two bounds; if stated, it is uniform itself.
  vector<lower=0, upper=1>[n_effects] least, most, is_learned;
  vector[n_effects] lowest_odds, highest_odds;
  vector[n_components] is_own, latent_log_shape, latent_log_shape_sd;
  real<lower=0> log_shape_sd, log_scale_sd, unit_sd_scale, series_sd_scale, type_sd_scale, share_odds_sd;
  int<lower=0, upper=1> prior_only;
}
transformed data {
  int n_latent = n_components - n_own;
  int n_breaks = n_latent > 0 ? n_latent - 1 : 0;
  vector[most_failures] earlier_failures = linspaced_vector(most_failures + 1, 0, most_failures)[1:most_failures];
}
parameters {
  vector[n_components] shape_score;
  vector[n_own] level;  // the log of expected over actual failures, which the other parameters then hardly move
  vector<lower=0, upper=1>[n_effects] position;
  vector[n_units] unit_scores;
  vector[n_components * n_types] type_scores;
  vector<lower=0>[3] spreads;  // of units, of series and of types
  vector[n_bands * n_breaks] share_scores;
}
transformed parameters {
  // A component's own shape is below 1 with a chance of 0.15, and exactly 1, which is no wear, with one of 0.25.
  vector[n_components] log_shape = log_shape_sd * is_own .* (ramp(shape_score + 0.25) - ramp(-1.04 - shape_score))
                                   + latent_log_shape + latent_log_shape_sd .* shape_score;
  vector[n_units] unit_levels = unit_sd_scale * spreads[1] * unit_scores;
  vector[n_components * n_types] type_levels = type_sd_scale * spreads[3] * type_scores;
  vector[n_effects] learned = inv_logit(lowest_odds + (highest_odds - lowest_odds) .* position);
  vector[n_effects] effects = least + (most - least) .* (is_learned .* learned + (1 - is_learned) .* position);
  vector[n_own] log_rate;  // of the expected failures by time 1
  vector[n_bands * n_latent] shares;  // of each band of cost, in each latent process in turn
  real log_likelihood = 0;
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
    vector[N] starts = rep_vector(0, N);
    real log_hazards = 0;
    for (s in 1:n_steps) {
      vector[running[s]] power = head(shape, running[s]);
      vector[running[s]] start = head(age, running[s]) + 1e-30;
      vector[running[s]] end = start + segment(duration, first_row[s], running[s]);
      vector[running[s]] log_end = log(end);
      vector[running[s]] worn = exp(power .* log_end) - exp(power .* log(start));
      wear[1:running[s]] = head(wear, running[s]) + segment(is_watched, first_row[s], running[s]) .* worn;
      log_hazards += dot_product(segment(failures, first_row[s], running[s]), (power - 1) .* log_end);
      age[1:running[s]] = end .* kept[segment(pattern, first_row[s], running[s])];
      if (n_latent > 0) starts[first_row[s]:(first_row[s] + running[s] - 1)] = start;
    }
    vector[n_series] predictor = unit_levels[unit] + type_levels[component_type];
    vector[n_series] raw = exp(predictor) .* wear;
    vector[n_components] totals = to_matrix(raw[by_component], n_units, n_components)' * rep_vector(1, n_units);

    if (n_own > 0) {
      // Each series also has a gamma multiplier of mean 1, which is integrated out.
      real variance = 1e-10 + square(series_sd_scale * spreads[2]);
      log_rate = prior_only ? level : level + log(component_failures ./ head(totals, n_own));
      vector[n_own_series] expected = exp(log_rate)[component[own_series]] .* raw[own_series];
      log_likelihood += dot_product(component_failures, head(log_shape, n_own) + log_rate) + log_hazards
                        + dot_product(series_failures, predictor)
                        + dot_product(series_reaching, log1p(variance * earlier_failures))
                        - dot_product(series_failures[own_series] + inv(variance), log1p(variance * expected));
    }

    if (n_latent > 0) {
      vector[n_bands] left = rep_vector(1, n_bands);
      for (k in 1:n_breaks) {
        vector[n_bands] odds = share_odds_sd * segment(share_scores, (k - 1) * n_bands + 1, n_bands);
        shares[((k - 1) * n_bands + 1):(k * n_bands)] = left .* inv_logit(odds);
        left = left .* inv_logit(-odds);
      }
      shares[(n_breaks * n_bands + 1):(n_latent * n_bands)] = left;

      // Given how many failures there were, each one's density is its hazard over the process's total.
      vector[n_series] log_level = predictor + (log_shape - log(totals / totals[n_components]))[component];
      vector[n_pooled * n_latent] log_density = log_level[pooled_series]
                                                + (shape[pooled_series] - 1) .* log(starts[pooled_row] + into_row);
      vector[n_pooled * n_latent + 1] so_far = append_row(0, cumulative_sum(log_density));
      matrix[n_groups, n_latent] density = to_matrix(exp(so_far[group_end] - so_far[before_group]), n_groups, n_latent);
      matrix[n_groups, n_latent] chances = cost_band * to_matrix(shares, n_bands, n_latent);
      log_likelihood += sum(log((chances .* density) * rep_vector(1, n_latent))) - n_pooled * log(totals[n_components]);
    }
  }
}
model {
  shape_score ~ std_normal();
  // The log scale is -log_rate / shape. A low shape allows it to lie far from the mean time between failures.
  if (n_own > 0) target += normal_lpdf(log_rate | 0, log_scale_sd * sqrt(1 + exp(2 * head(log_shape, n_own))));
  unit_scores ~ std_normal();
  type_scores ~ std_normal();
  spreads ~ std_normal();
  share_scores ~ std_normal();
  if (!prior_only) target += log_likelihood;
}
