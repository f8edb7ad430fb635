// The fleet / type / unit hierarchy of spline weights, drawn from standard normal `z` through the guide.
// It is only a change of variables. docs/guide.md derives it, step by step under the same numbers.
//
// Reads  z, fleet_factor (a root of the fleet weights' covariance), type_level_sd, type_weights_sd, unit_level_sd,
//        unit_weights_sd (any of which may be signed), guide_scale, and hierarchy_data.stan.
// Sets   effects       fleet weights; weights of each type; unit levels; unit components
//        hierarchy_lp  their log prior, plus the log Jacobian from `z`

// 1. Integrate out each unit's components, then its level.
vector[n_components] component_keep = inv(1 + guide_scale * square(unit_weights_sd) * component_eigenvalue);
vector[n_components] component_gain = guide_scale * square(unit_weights_sd) * component_keep;
matrix[n_units, K + 1] level_rows = unit_rows
    - to_matrix(sparse_times(level_loadings, level_components, component_gain), n_units, K + 1);
vector[n_units] level_keep = inv(1 + guide_scale * square(unit_level_sd) * (level_rows * append_row(rep_vector(1, K), 0)));
matrix[n_units, K + 1] level_roots = rep_matrix(unit_level_sd * sqrt(guide_scale * level_keep), K + 1) .* level_rows;

// 2. A type's prior precision, by the Sherman-Morrison formula.
real type_variance = square(type_weights_sd) + 1e-8;
vector[K] toward_level = type_inverse_correlation * rep_vector(1, K);
real total_variance = type_variance + square(type_level_sd) * sum(toward_level);
matrix[K, K] type_prior = (type_inverse_correlation
                           - square(type_level_sd) / total_variance * (toward_level * toward_level')) / type_variance;
hierarchy_lp = -0.5 * n_types * ((K - 1) * log(type_variance) + log(total_variance));

// 3. Integrate out each type.
matrix[K + 1, K + 1] fleet_guide = rep_matrix(0, K + 1, K + 1);
array[n_types] matrix[K, K] root;
array[n_types] matrix[K, K + 1] pull;
for (e in 1:n_types) {
  int s = e == 1 ? 1 : last_unit[e - 1] + 1;
  int m = e == 1 ? 1 : last_component[e - 1] + 1;
  vector[rows(type_factors)] packed = type_factors[:, e]
      - component_squares[:, m:last_component[e]] * component_gain[m:last_component[e]];
  matrix[K + 1, K + 1] guide = guide_scale
      * (to_matrix(packed[unpack], K + 1, K + 1) - crossprod(level_roots[s:last_unit[e]]));
  root[e] = cholesky_decompose(symmetric(type_prior + guide[1:K, 1:K]));
  pull[e] = mdivide_left_tri_low(root[e], guide[1:K]);
  fleet_guide += guide - crossprod(pull[e]);
}

// 4. Come back down: fleet, types, levels, components.
matrix[K, K + 1] half = fleet_factor' * fleet_guide[1:K];
matrix[K, K] fleet_root = cholesky_decompose(add_diag(symmetric(half[:, 1:K] * fleet_factor), 1));
vector[K] standard = mdivide_right_tri_low((mdivide_left_tri_low(fleet_root, half[:, K + 1]) + z[1:K])', fleet_root)';
vector[K] fleet_weights = fleet_factor * standard;
hierarchy_lp += -0.5 * dot_self(standard) - sum(log(diagonal(fleet_root)));
matrix[K, n_types] type_weights;
vector[n_units] level_residual;
vector[n_components] component_residual;
for (e in 1:n_types) {
  int s = e == 1 ? 1 : last_unit[e - 1] + 1;
  int m = e == 1 ? 1 : last_component[e - 1] + 1;
  vector[K] deviation = mdivide_right_tri_low((pull[e] * append_row(-fleet_weights, 1) + z[e * K + 1:(e + 1) * K])', root[e])';
  hierarchy_lp += -0.5 * dot_product(deviation, type_prior * deviation) - sum(log(diagonal(root[e])));
  type_weights[:, e] = fleet_weights + deviation;
  level_residual[s:last_unit[e]] = level_rows[s:last_unit[e]] * append_row(-type_weights[:, e], 1);
  component_residual[m:last_component[e]] = component_rows[m:last_component[e]] * append_row(-type_weights[:, e], 1);
}
int used = (n_types + 1) * K;
vector[n_units] levels = guide_scale * unit_level_sd * level_keep .* level_residual
                         + sqrt(level_keep) .* z[used + 1:used + n_units];
vector[n_components] components = guide_scale * unit_weights_sd * component_keep
                       .* (component_residual - unit_level_sd * component_level .* levels[component_unit])
                       + sqrt(component_keep) .* z[used + n_units + 1:used + n_units + n_components];
hierarchy_lp += 0.5 * (sum(log(level_keep)) + sum(log(component_keep)) - dot_self(levels) - dot_self(components));

effects = append_row(append_row(fleet_weights, to_vector(type_weights)),
                     append_row(unit_level_sd * levels, unit_weights_sd * components));
