// Each component of each unit, a series, fails at a power of its own virtual age. Its repairs and each task turn
// that age back by their own share. Times are relative.
//
// Failures without a component of their own are pooled. They come from latent processes, which are the last
// components. Which process a group of them came from is summed out, and its cost is evidence of that.
//
// Wear goes by time, by use, or by a mix of the two. Some of a component's failures may come from defects instead,
// which visits can find in time.
functions {
  // 0 up to x = 0, and then eased into a slope of 1.
  vector ramp(vector x) {
    vector[rows(x)] excess = (x + abs(x)) / 2;
    return square(excess) ./ (excess + 0.5);
  }

  // Log odds that are uniform between two bounds, if the score's prior is two normals, `apart` either side of 0.
  // The records can place even odds closely, and long odds hardly at all. A score gives the first more room, so
  // that one size of step suits both.
  vector odds_of(vector score, vector lowest, vector highest, real apart) {
    return lowest .* Phi(-apart - score) + highest .* Phi(score - apart);
  }

  vector log_prior_of(vector score, vector lowest, vector highest, real apart) {
    return log(highest .* exp(apart * score) - lowest .* exp(-apart * score)) - square(score) / 2;
  }
}
data {
  int<lower=1> N, n_steps, n_series, n_components, n_units, n_types, n_effects, n_patterns, n_tasks;
  int<lower=0> n_own, n_own_series, most_failures, n_pooled, n_groups, n_bands;
  // The stretches of running: the first of every series, then the second of those that have one, and so on.
  array[n_steps] int<lower=1> running, first_row;
  vector<lower=0>[N] duration, failures, is_watched;
  // A pace is the use in some time, over the fleet's average.
  int<lower=0, upper=1> has_use;
  vector<lower=0>[N] pace;
  array[N] int<lower=1> row_component;
  vector<lower=0>[n_series] series_pace;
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
  #include functions/defects_data.stan
  array[n_groups * (n_components - n_own + n_hosts - n_own_hosts)] int<lower=1> before_group, group_end;
  int<lower=0, upper=1> prior_only;
}
transformed data {
  int n_latent = n_components - n_own;
  int n_pooled_sources = n_latent + n_hosts - n_own_hosts;
  int n_breaks = n_latent > 0 ? n_pooled_sources - 1 : 0;
  int width = n_kinds * n_units;
  real apart = 1.7;  // further, and a chain is slow to cross from one to the other
  int n_uses = has_use * (n_components + n_kinds);
  vector[n_uses] use_odds = rep_vector(8, n_uses);
  vector[n_own_hosts] defect_odds = rep_vector(7, n_own_hosts);
  vector[most_failures] earlier_failures = linspaced_vector(most_failures + 1, 0, most_failures)[1:most_failures];
}
parameters {
  vector[n_components] shape_score;
  vector[n_own] level;  // the log of expected over actual failures, which the other parameters then hardly move
  vector[n_effects] effect_scores;
  vector[n_units] unit_scores;
  vector[n_components * n_types] type_scores;
  vector<lower=0>[3] spreads;  // of units, of series and of types
  vector[n_bands * n_breaks] share_scores;
  vector[n_uses] use_scores;
  vector[n_kinds] delay_scores;
  vector<lower=0, upper=1>[n_detections] detection;  // the chance that a task finds a defect that is there
  vector[n_own_hosts] defect_scores;
}
transformed parameters {
  // A component's own shape is below 1 with a chance of 0.15, and exactly 1, which is no wear, with one of 0.25.
  vector[n_components] log_shape = log_shape_sd * is_own .* (ramp(shape_score + 0.25) - ramp(-1.04 - shape_score))
                                   + latent_log_shape + latent_log_shape_sd .* shape_score;
  vector[n_units] unit_levels = unit_sd_scale * spreads[1] * unit_scores;
  vector[n_components * n_types] type_levels = type_sd_scale * spreads[3] * type_scores;
  vector[n_effects] learned = inv_logit(odds_of(effect_scores, lowest_odds, highest_odds, apart));
  vector[n_effects] effects = least + (most - least) .* (is_learned .* learned + (1 - is_learned) .* Phi(effect_scores));
  vector[n_own] log_rate;  // of the expected failures by time 1, were none from defects
  vector[n_bands * n_pooled_sources] shares;  // of each band of cost, in each latent process in turn, and in defects
  // Like an effect, each of these two shares is mostly near 0 or near 1.
  vector[n_uses] by_use = inv_logit(odds_of(use_scores, -use_odds, use_odds, apart));
  vector[n_own_hosts] defect_share = inv_logit(odds_of(defect_scores, -defect_odds, defect_odds, apart));
  vector[n_kinds] delay = exp(usual_log_delay + log_delay_sd * delay_scores);
  vector[n_hosts] defect_rate;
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

    vector[N] speed = rep_vector(1, N);  // at which a virtual age grows
    vector[N] run = duration;
    real log_hazards = 0;
    if (has_use) {
      speed = 1 + by_use[row_component] .* (pace - 1);
      run = duration .* speed;
      age = age .* (1 + by_use[component] .* (series_pace - 1));
      log_hazards += dot_product(failures, log(speed));
    }

    vector[n_series] wear = rep_vector(0, n_series);
    vector[N] starts = rep_vector(0, N);
    for (s in 1:n_steps) {
      vector[running[s]] power = head(shape, running[s]);
      vector[running[s]] start = head(age, running[s]) + 1e-30;
      vector[running[s]] end = start + segment(run, first_row[s], running[s]);
      vector[running[s]] log_end = log(end);
      vector[running[s]] worn = exp(power .* log_end) - exp(power .* log(start));
      wear[1:running[s]] = head(wear, running[s]) + segment(is_watched, first_row[s], running[s]) .* worn;
      log_hazards += dot_product(segment(failures, first_row[s], running[s]), (power - 1) .* log_end);
      age[1:running[s]] = end .* kept[segment(pattern, first_row[s], running[s])];
      if (n_latent + n_hosted > 0) starts[first_row[s]:(first_row[s] + running[s] - 1)] = start;
    }
    vector[n_series] predictor = unit_levels[unit] + type_levels[component_type];
    vector[n_series] raw = exp(predictor) .* wear;
    vector[n_components] totals = to_matrix(raw[by_component], n_units, n_components)' * rep_vector(1, n_units);

    if (n_own > 0) log_rate = prior_only ? level : level + log(component_failures ./ head(totals, n_own));

    matrix[n_groups, n_pooled_sources] chances;
    if (n_latent > 0) {
      // Each source in turn takes a part of what is left. Defects, which visits are known to find, go first.
      vector[n_bands] left = rep_vector(1, n_bands);
      for (k in 1:n_breaks) {
        int source = n_hosts == n_own_hosts ? k : (k == 1 ? n_pooled_sources : k - 1);
        vector[n_bands] odds = share_odds_sd * segment(share_scores, (k - 1) * n_bands + 1, n_bands);
        shares[((source - 1) * n_bands + 1):(source * n_bands)] = left .* inv_logit(odds);
        left = left .* inv_logit(-odds);
      }
      shares[((n_latent - 1) * n_bands + 1):(n_latent * n_bands)] = left;
      chances = cost_band * to_matrix(shares, n_bands, n_pooled_sources);
    }

    vector[n_own] log_wear_rate = log_rate;
    vector[n_series] from_defects = rep_vector(0, n_series);  // the failures expected
    vector[rows(into_span)] log_defect_hazards;
    vector[n_hosts] defect_totals;
    if (n_kinds > 0) {
      // The defects that are waiting fall `short` of their number without visits, by a share that fades.
      vector[n_spans * width] span_speed = rep_vector(1, n_spans * width);
      if (has_use) span_speed = 1 + tail(by_use, n_kinds)[span_kind] .* (span_pace - 1);
      vector[n_spans * width] delays = delay[span_kind];
      vector[n_spans * width] fade_rate = span_speed ./ delays;
      vector[n_spans * width] faded = exp(-fade_rate .* span_length);
      vector[n_spans * width] missed = exp(looked * log1m((1 - 1e-12) * detection))[span_look];
      vector[n_spans * width] short_by;
      vector[width] now = rep_vector(1, width);
      for (s in 1:n_spans) {
        int first = (s - 1) * width + 1;
        short_by[first:(s * width)] = now;
        now = 1 - (1 - now .* segment(faded, first, width)) .* segment(missed, first, width);
      }
      vector[n_spans * width] failed = span_on_record .* (span_speed .* (span_length - span_unwatched)
                                       - delays .* short_by .* (exp(-fade_rate .* span_unwatched) - faded));
      vector[n_hosts * n_units] host_level = exp(predictor[host_series]);
      vector[n_hosts * n_units] host_raw = host_level
                                           .* (to_matrix(failed, width, n_spans) * rep_vector(1, n_spans))[host_at];
      defect_totals = to_matrix(host_raw, n_units, n_hosts)' * rep_vector(1, n_units);

      vector[n_hosts] host_failures;
      if (n_own_hosts > 0) {
        host_failures[1:n_own_hosts] = defect_share .* (host_component' * (exp(level) .* component_failures));
        log_wear_rate = log_rate + host_component * log1m(defect_share);
      }
      if (n_hosts > n_own_hosts) host_failures[n_hosts] = dot_product(group_size, col(chances, n_pooled_sources));
      defect_rate = host_failures ./ defect_totals;
      from_defects[host_series] = defect_rate[host] .* host_raw;
      log_defect_hazards = log(span_speed[failure_span]
                               .* (1 + 1e-9 - short_by[failure_span] .* exp(-fade_rate[failure_span] .* into_span)));

      if (n_counted > 0) {
        vector[width] arising = to_vector(to_matrix(defect_rate[host] .* host_level, n_units, n_hosts) * host_kind);
        vector[n_spans * width] caught = delays .* (1 - short_by .* faded) .* (1 - missed);
        vector[n_counted] expected = arising[counted_at] .* caught[counted_span] + background;
        log_likelihood += dot_product(findings, log(expected)) - sum(expected);
      }
    }

    if (n_own > 0) {
      // Each series also has a gamma multiplier of mean 1, which is integrated out.
      real variance = 1e-10 + square(series_sd_scale * spreads[2]);
      vector[n_own_series] expected = exp(log_wear_rate)[component[own_series]] .* raw[own_series]
                                      + from_defects[own_series];
      log_likelihood += dot_product(component_failures, head(log_shape, n_own) + log_wear_rate) + log_hazards
                        + dot_product(series_failures, predictor)
                        + dot_product(series_reaching, log1p(variance * earlier_failures))
                        - dot_product(series_failures[own_series] + inv(variance), log1p(variance * expected));
    }

    if (n_hosted > 0) {
      // Each has its hazard by wear above. That by defects is added to it.
      vector[n_hosted] log_wear_hazards = (log_wear_rate + head(log_shape, n_own))[hosted_component]
                                          + log(speed[hosted_row]) + (exp(log_shape)[hosted_component] - 1)
                                            .* log(starts[hosted_row] + run[hosted_row]);
      log_likelihood += sum(log1p_exp(log(defect_rate)[hosted_by] + head(log_defect_hazards, n_hosted)
                                      - log_wear_hazards));
    }

    if (n_latent > 0) {
      // Given how many failures there were, each one's density is its hazard over its source's total.
      vector[n_series] log_level = predictor + (log_shape - log(totals / totals[n_components]))[component];
      vector[n_pooled * n_latent] into = into_row;
      if (has_use) into = into_row .* speed[pooled_row];
      vector[n_pooled * n_latent] of_wear = log_level[pooled_series]
                                            + (shape[pooled_series] - 1) .* log(starts[pooled_row] + into);
      if (has_use) of_wear += log(speed[pooled_row]);
      vector[n_pooled * n_pooled_sources] log_density;
      log_density[1:(n_pooled * n_latent)] = of_wear;
      if (n_hosts > n_own_hosts) {
        log_density[(n_pooled * n_latent + 1):(n_pooled * n_pooled_sources)]
          = predictor[tail(pooled_series, n_pooled)] + tail(log_defect_hazards, n_pooled)
            - log(defect_totals[n_hosts] / totals[n_components]);
      }
      vector[n_pooled * n_pooled_sources + 1] so_far = append_row(0, cumulative_sum(log_density));
      matrix[n_groups, n_pooled_sources] density = to_matrix(exp(so_far[group_end] - so_far[before_group]),
                                                             n_groups, n_pooled_sources);
      log_likelihood += sum(log((chances .* density) * rep_vector(1, n_pooled_sources)))
                        - n_pooled * log(totals[n_components]);
    }
  }
}
model {
  shape_score ~ std_normal();
  // The log scale is -log_rate / shape. A low shape allows it to lie far from the mean time between failures.
  if (n_own > 0) target += normal_lpdf(log_rate | 0, log_scale_sd * sqrt(1 + exp(2 * head(log_shape, n_own))));
  target += dot_product(is_learned, log_prior_of(effect_scores, lowest_odds, highest_odds, apart))
            - dot_product(1 - is_learned, square(effect_scores)) / 2;
  if (has_use) target += sum(log_prior_of(use_scores, -use_odds, use_odds, apart));
  if (n_own_hosts > 0) target += sum(log_prior_of(defect_scores, -defect_odds, defect_odds, apart));
  unit_scores ~ std_normal();
  type_scores ~ std_normal();
  spreads ~ std_normal();
  share_scores ~ std_normal();
  delay_scores ~ std_normal();
  if (n_detections > 0) target += sum(log(detection));  // a Beta(2, 1)
  if (!prior_only) target += log_likelihood;
}
