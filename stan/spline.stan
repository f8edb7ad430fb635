// Overdispersed counts on a fleet / type / unit B-spline of the log failure rate.
// Read spline_plain.stan first: this is the same posterior, in variables that are quick to sample.
// docs/methods/sampling.md derives them, step by step under the same numbers.
functions {
  #include functions/hierarchy.stan
  #include functions/memory.stan
  #include functions/negative_binomial.stan

  // The sums of each `length` entries in a row.
  vector sums_of_runs(vector x, data int length) {
    return (rep_row_vector(1, length) * to_matrix(x, length, rows(x) %/% length))';
  }

  matrix rows_scaled(vector scale, matrix x) {
    return rep_matrix(scale, cols(x)) .* x;
  }

  // Adds to each state `share` of the sum at its unit's next.
  vector carried_back(vector own, vector share, data array[] int step_start) {
    vector[rows(own)] total = own;
    for (back in 2:size(step_start) - 1) {
      int t = size(step_start) + 1 - back;
      int i = step_start[t], j = step_start[t + 1] - 1, before = step_start[t - 1];
      total[before:before + j - i] += share[i:j] .* total[i:j];
    }
    return total;
  }
}
data {
  #include functions/spline_data.stan
  vector<lower=0>[N] failures;
  int<lower=0, upper=1> prior_only;
  // States are in order of step, and within a step the longest units come first.
  int<lower=1> n_steps, state_width, unit_width, design_width;
  array[n_steps + 1] int step_start;
  array[n_states * state_width] int state_records;
  array[n_units * unit_width] int unit_states;
  // From the types' weights and the shared effects to each record's linear predictor.
  matrix[N, design_width] design_values;
  array[N * design_width] int design_columns;
  vector[n_scales + 2] free_width, free_centre;
  matrix[n_scales + 2, n_scales + 2] free_root, free_bend;
  // The guide, from bathtub.models.counts.spline_guide.
  vector[N] guide_response, guide_pull, guide_weight, guide_mean, guide_relative;
  array[n_types] matrix[K, K] from_coordinates;  // a type's first coordinate is its level, and the rest its shape
  matrix[n_types * K, K] to_coordinates;
  vector[n_types * K] type_wander, shape_strength, shape_between_share, shape_shift, level_loading;
  matrix[n_types * K, n_shared] shape_cross;
  vector[n_types] level_strength, level_response;
  matrix[n_types, n_shared] level_cross;
  real guide_within_total, guide_between_total;
  vector[n_shared] shared_strength, shared_shift;
  matrix[n_shared, n_shared] shared_cross, shared_loading;
}
transformed data {
  int n_coordinates = n_types * K, n_weights = K + n_coordinates, before_units = n_weights + n_shared;
  int n_effects = before_units + n_units + n_states;
  vector[n_coordinates] is_level;
  array[n_coordinates] int coordinate_type;
  for (i in 1:n_coordinates) {
    is_level[i] = (i - 1) % K == 0;
    coordinate_type[i] = (i - 1) %/% K + 1;
  }
  vector[n_states] is_later = append_row(rep_vector(0, n_units), rep_vector(1, n_states - n_units));
  array[n_states] int previous = rep_array(1, n_states);
  for (t in 2:n_steps) {
    for (i in step_start[t]:step_start[t + 1] - 1) {
      previous[i] = i - step_start[t] + step_start[t - 1];
    }
  }
}
parameters {
  vector[n_scales + 2] turned;
  real<lower=0, upper=1> smoothness_share;
  vector[n_effects] z;
}
transformed parameters {
  // The scalars in units of their priors. A scale keeps a free sign, as only its square matters. The sinh draws in
  // its upper tail as a logarithm would, without a logarithm's long tail towards 0.
  vector[n_scales + 2] straight = free_centre + free_root * turned;
  vector[n_scales + 2] free = straight + free_bend * square(straight);
  vector[n_scales + 2] scalars_z = free_width .* sinh(free ./ free_width);
  vector[n_scales] scales = prior_scales .* scalars_z[1:n_scales];
  real variance_power = prior_variance_power_mean + prior_variance_power_sd * scalars_z[n_scales + 1];
  real free_memory = prior_unit_memory * exp(prior_unit_memory_sd * scalars_z[n_scales + 2]);
  real unit_memory = bounded_memory(free_memory, shortest_memory, longest_memory);
  real smoothness = prior_most_smoothness * smoothness_share;
  vector[n_effects] effects;  // fleet weights; weights of each type; shared effects; unit levels; unit moves
  real hierarchy_lp, records_lp;
  {
    real type_level_sd = scales[2], type_weights_sd = scales[3], level_sd = scales[4], move_sd = scales[5];
    vector[N] joining_excess = 1e-6 + square(scales[7]) * joins;

    // 1. Overdispersion weakens a record, so the guide weakens with it.
    vector[N] weight = guide_weight
        ./ (1 + guide_mean .* (joining_excess + square(scales[6]) * exp((variance_power - 2) * guide_relative)));
    vector[n_states] state_weight = sums_by(state_records, n_states, weight);

    // 2. What each unit's records say of its moves, from its last to its first, and then of its level.
    real persistence = exp(-step_years / unit_memory), fresh = -expm1(-2 * step_years / unit_memory);
    vector[n_states] innovation = 1 - square(persistence) * is_later;
    vector[n_states] precision = square(move_sd) * state_weight;
    for (back in 2:n_steps) {
      int t = n_steps + 2 - back;
      int i = step_start[t], j = step_start[t + 1] - 1, before = step_start[t - 1];
      precision[before:before + j - i] += square(persistence) * precision[i:j] ./ (1 + fresh * precision[i:j]);
    }
    vector[n_states] keep = inv(1 + innovation .* precision);
    vector[n_states] variance = innovation .* keep, share = persistence * keep;
    vector[n_states] by_level = carried_back(move_sd * state_weight, share, step_start);
    vector[n_states] level_gain = variance .* by_level;
    vector[n_units] level_precision = sums_by(unit_states, n_units, state_weight - level_gain .* by_level);
    vector[n_units] level_keep = inv(1 + square(level_sd) * level_precision);

    // 3. The shared effects, block by block.
    vector[n_blocks] block_sd = append_row(scales, 1)[block_scale];
    vector[n_shared] shared = rep_vector(0, n_shared);
    real shared_lp = 0;
    for (b in 1:n_blocks) {
      int i = block_start[b], j = block_start[b + 1] - 1, known = max(i - 1, 1);
      vector[j - i + 1] kept = inv(1 + square(block_sd[b]) * shared_strength[i:j]);
      vector[j - i + 1] drawn = block_sd[b] * kept .* (shared_shift[i:j] - shared_cross[i:j, 1:known] * shared[1:known])
                                + sqrt(kept) .* z[n_weights + i:n_weights + j];
      shared[i:j] = block_sd[b] * (shared_loading[i:j, i:j] * drawn);
      shared_lp += 0.5 * (sum(log(kept)) - dot_self(drawn));
    }

    // 4. The fleet and the types, given those.
    real within = sum(level_precision) / guide_within_total;
    real between = dot_product(level_keep, level_precision) / guide_between_total;
    // Each type's shape is seen coordinate by coordinate, and then its level, by one more observation.
    vector[n_coordinates] rescale = within + (between - within) * shape_between_share;
    vector[n_coordinates] strength = rescale .* shape_strength, pull = rescale .* (shape_shift - shape_cross * shared);
    vector[n_coordinates] type_prior = (square(type_weights_sd) + 1e-8) * type_wander + square(type_level_sd) * is_level;
    vector[n_coordinates] type_keep = inv(1 + type_prior .* strength);
    vector[n_coordinates] type_variance = type_prior .* type_keep, type_gain = type_variance .* level_loading;
    vector[n_types] noise = inv(between * level_strength);
    vector[n_types] doubt = noise + sums_of_runs(type_gain .* level_loading, K);
    vector[n_types] seen = level_response - level_cross * shared - sums_of_runs(type_gain .* pull, K);
    matrix[n_types, K] seen_by = to_matrix(
        sums_of_runs(to_vector(rows_scaled(level_loading .* type_keep, to_coordinates)), K), n_types, K);

    matrix[K, K + 1] fleet_guide
        = to_coordinates' * append_col(rows_scaled(strength .* type_keep, to_coordinates), type_keep .* pull)
          + rows_scaled(inv(doubt), seen_by)' * append_col(seen_by, seen);
    matrix[K, K] fleet_factor = append_col(rep_vector(prior_fleet_level_sd, K),
                                           scales[1] * walk * cholesky_decompose(exp(log(smoothness) * lag)));
    #include functions/fleet_draw.stan

    vector[n_coordinates] scatter = sqrt(type_variance) .* z[K + 1:n_weights];
    vector[n_types] surprise = seen - seen_by * fleet_weights
                               - sums_of_runs(level_loading .* scatter, K) ./ (1 + sqrt(noise ./ doubt));
    vector[n_coordinates] deviation = type_variance .* (pull - strength .* (to_coordinates * fleet_weights))
                                      + scatter + type_gain .* (surprise ./ doubt)[coordinate_type];
    hierarchy_lp = fleet_lp + 0.5 * (sum(log(type_keep)) + sum(log(noise ./ doubt))
                                     - dot_product(deviation, deviation ./ type_prior));
    matrix[K, n_types] type_weights;
    for (e in 1:n_types) {
      type_weights[:, e] = fleet_weights + from_coordinates[e] * deviation[(e - 1) * K + 1:e * K];
    }
    vector[n_coordinates + n_shared] above = append_row(to_vector(type_weights), shared);
    vector[N] predictor = sparse_times(design_values, design_columns, above);

    // 5. Each unit's level, and then its moves from first to last.
    vector[n_states] residual = sums_by(state_records, n_states, guide_pull + weight .* (guide_response - predictor));
    vector[n_states] by_records = carried_back(move_sd * residual, share, step_start);
    vector[n_units] levels = level_sd * level_keep .* sums_by(unit_states, n_units, residual - level_gain .* by_records)
                             + sqrt(level_keep) .* z[before_units + 1:before_units + n_units];
    vector[n_states] state_level = (level_sd * levels)[state_unit];
    vector[n_states] moves = variance .* by_records - level_gain .* state_level
                             + sqrt(variance) .* z[before_units + n_units + 1:n_effects];
    for (t in 2:n_steps) {
      int i = step_start[t], j = step_start[t + 1] - 1, before = step_start[t - 1];
      moves[i:j] += share[i:j] .* moves[before:before + j - i];
    }
    vector[n_states] change = moves - persistence * (is_later .* moves[previous]);
    hierarchy_lp += shared_lp + 0.5 * (sum(log(level_keep)) - dot_self(levels)
                                       + sum(log(keep)) - dot_product(change, change ./ innovation));
    effects = append_row(append_row(fleet_weights, above), append_row(level_sd * levels, move_sd * moves));

    // The first shared effect is the joining shift, which leaves the excess variance as it is.
    vector[N] relative = log_exposure + predictor + (state_level + move_sd * moves)[record_state];
    vector[N] excess = joining_excess + square(scales[6]) * exp((variance_power - 2) * (relative - shared[1] * joins));
    records_lp = negative_binomial_kernel(failures, log(typical_rate) + relative, inv(excess));
  }
}
model {
  target += std_normal_lupdf(scalars_z) + sum(log(cosh(free ./ free_width)));
  smoothness_share ~ beta(2, 2);
  target += hierarchy_lp + (1 - prior_only) * records_lp;
}
