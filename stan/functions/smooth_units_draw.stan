// The hierarchy of paper.stan, whose units are smooth, drawn from standard normal `z` through the guide.
// It is only a change of variables, which docs/methods/sampling.md derives.
//
// Reads  z, unit_level_sd, unit_weights_sd, guide_scale, smooth_units_data.stan, and what type_draw.stan does.
// Sets   effects       fleet weights; weights of each type; unit levels; unit components
//        hierarchy_lp  their log prior, plus the log Jacobian from `z`

// Integrate out each unit's components, then its level.
vector[n_components] component_keep = inv(1 + guide_scale * square(unit_weights_sd) * component_eigenvalue);
vector[n_components] component_gain = guide_scale * square(unit_weights_sd) * component_keep;
matrix[n_units, K + 1] level_rows = unit_rows
    - to_matrix(sparse_times(level_loadings, level_components, component_gain), n_units, K + 1);
vector[n_units] level_keep = inv(1 + guide_scale * square(unit_level_sd) * (level_rows * append_row(rep_vector(1, K), 0)));
matrix[n_units, K + 1] level_roots = rep_matrix(unit_level_sd * sqrt(guide_scale * level_keep), K + 1) .* level_rows;

array[n_types] matrix[K, K + 1] type_guide;
for (e in 1:n_types) {
  int s = e == 1 ? 1 : last_unit[e - 1] + 1;
  int m = e == 1 ? 1 : last_component[e - 1] + 1;
  vector[rows(type_factors)] packed = type_factors[:, e]
      - component_squares[:, m:last_component[e]] * component_gain[m:last_component[e]];
  type_guide[e] = guide_scale * (to_matrix(packed[unpack], K + 1, K + 1) - crossprod(level_roots[s:last_unit[e]]))[1:K];
}

#include functions/type_draw.stan

vector[n_units] level_residual;
vector[n_components] component_residual;
for (e in 1:n_types) {
  int s = e == 1 ? 1 : last_unit[e - 1] + 1;
  int m = e == 1 ? 1 : last_component[e - 1] + 1;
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
