// The fleet / type / unit hierarchy of spline weights, sampled through standard normal `z`.
//
// Each record lends a Gaussian approximation of its likelihood (the guide). Units, then types, are
// integrated out of that approximation, and `z` is mapped to the conditional normals on the way back
// down. That is only a change of variables, with its Jacobian, so the posterior is exact whatever the
// guide. A good guide makes `z` nearly independent of the standard deviations, which removes the funnels.
//
// A Gaussian factor in K weights is one (K + 1) square matrix: its precision, bordered by its shift.
// Gathers and elementwise products stand in for diag_pre_multiply and csr_matrix_times_vector, which are
// quadratic or scalar in the embedded engine.
//
// Returns one vector: log prior plus log Jacobian; fleet weights; weights of each type; unit levels;
// unit components. Standard deviations may be signed.
vector hierarchy_effects(vector z, matrix fleet_factor, real type_level_sd, real type_weights_sd,
                         real unit_level_sd, real unit_weights_sd, real guide_scale,
                         data matrix type_inverse_correlation, data matrix type_factors,
                         data array[] int last_unit, data array[] int last_component,
                         data array[] int component_unit, data matrix unit_rows, data matrix component_rows,
                         data vector component_level, data vector component_eigenvalue,
                         data matrix component_squares, data array[] int unpack,
                         data matrix level_loadings, data array[] int level_components) {
  int K = rows(fleet_factor);
  int E = size(last_unit);
  int S = rows(unit_rows);
  int M = rows(component_rows);

  // Integrate out each unit's components, then its level.
  vector[M] component_keep = inv(1 + guide_scale * square(unit_weights_sd) * component_eigenvalue);
  vector[M] component_gain = guide_scale * square(unit_weights_sd) * component_keep;
  matrix[S, K + 1] level_rows = unit_rows - to_matrix(sparse_times(level_loadings, level_components, component_gain), S, K + 1);
  vector[S] level_keep = inv(1 + guide_scale * square(unit_level_sd) * (level_rows * append_row(rep_vector(1, K), 0)));
  matrix[S, K + 1] level_roots = rep_matrix(unit_level_sd * sqrt(guide_scale * level_keep), K + 1) .* level_rows;

  // A type's prior precision, by the Sherman-Morrison formula.
  real type_variance = square(type_weights_sd) + 1e-8;
  vector[K] toward_level = type_inverse_correlation * rep_vector(1, K);
  real total_variance = type_variance + square(type_level_sd) * sum(toward_level);
  matrix[K, K] type_prior = (type_inverse_correlation
                             - square(type_level_sd) / total_variance * (toward_level * toward_level')) / type_variance;
  real log_density = -0.5 * E * ((K - 1) * log(type_variance) + log(total_variance));

  // Integrate out each type.
  matrix[K + 1, K + 1] fleet_guide = rep_matrix(0, K + 1, K + 1);
  array[E] matrix[K, K] root;
  array[E] matrix[K, K + 1] pull;
  for (e in 1:E) {
    int s = e == 1 ? 1 : last_unit[e - 1] + 1;
    int m = e == 1 ? 1 : last_component[e - 1] + 1;
    vector[rows(type_factors)] packed = type_factors[:, e]
        - component_squares[:, m:last_component[e]] * component_gain[m:last_component[e]];
    matrix[K + 1, K + 1] guide = guide_scale * (to_matrix(packed[unpack], K + 1, K + 1) - crossprod(level_roots[s:last_unit[e]]));
    root[e] = cholesky_decompose(symmetric(type_prior + guide[1:K, 1:K]));
    pull[e] = mdivide_left_tri_low(root[e], guide[1:K]);
    fleet_guide += guide - crossprod(pull[e]);
  }

  // Come back down: fleet, types, levels, components.
  matrix[K, K + 1] half = fleet_factor' * fleet_guide[1:K];
  matrix[K, K] fleet_root = cholesky_decompose(add_diag(symmetric(half[:, 1:K] * fleet_factor), 1));
  vector[K] standard = mdivide_right_tri_low((mdivide_left_tri_low(fleet_root, half[:, K + 1]) + z[1:K])', fleet_root)';
  vector[K] fleet = fleet_factor * standard;
  log_density += -0.5 * dot_self(standard) - sum(log(diagonal(fleet_root)));
  matrix[K, E] types;
  vector[S] level_residual;
  vector[M] component_residual;
  for (e in 1:E) {
    int s = e == 1 ? 1 : last_unit[e - 1] + 1;
    int m = e == 1 ? 1 : last_component[e - 1] + 1;
    vector[K] deviation = mdivide_right_tri_low((pull[e] * append_row(-fleet, 1) + z[e * K + 1:(e + 1) * K])', root[e])';
    log_density += -0.5 * dot_product(deviation, type_prior * deviation) - sum(log(diagonal(root[e])));
    types[:, e] = fleet + deviation;
    level_residual[s:last_unit[e]] = level_rows[s:last_unit[e]] * append_row(-types[:, e], 1);
    component_residual[m:last_component[e]] = component_rows[m:last_component[e]] * append_row(-types[:, e], 1);
  }
  int used = (E + 1) * K;
  vector[S] levels = guide_scale * unit_level_sd * level_keep .* level_residual + sqrt(level_keep) .* z[used + 1:used + S];
  vector[M] components = guide_scale * unit_weights_sd * component_keep
                         .* (component_residual - unit_level_sd * component_level .* levels[component_unit])
                         + sqrt(component_keep) .* z[used + S + 1:used + S + M];
  log_density += 0.5 * (sum(log(level_keep)) + sum(log(component_keep)) - dot_self(levels) - dot_self(components));

  return append_row(append_row(append_row(log_density, fleet), to_vector(types)),
                    append_row(unit_level_sd * levels, unit_weights_sd * components));
}

// A sparse matrix times `x`. Row i has `values[i]` at the columns listed, column by column, in `columns`.
vector sparse_times(data matrix values, data array[] int columns, vector x) {
  return rows_dot_product(values, to_matrix(x[columns], rows(values), cols(values)));
}

matrix symmetric(matrix rounded) {
  return 0.5 * (rounded + rounded');
}
