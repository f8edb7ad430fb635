// The data that smooth_units_draw.stan needs, built by bathtub.models.counts.guide. Units are sorted by type.
int<lower=1> N, K;  // records; spline weights
int<lower=1> n_types, n_units, n_components, n_packed, level_width, design_width;
matrix[K, K] type_inverse_correlation;
array[n_types] int<lower=1> last_unit, last_component;
array[n_components] int<lower=1, upper=n_units> component_unit;
// Symmetric factors are packed: entry p is at (packed_row[p], packed_column[p]), and `unpack` reverses that.
array[n_packed] int packed_row, packed_column;
array[(K + 1) * (K + 1)] int unpack;
matrix[n_packed, n_types] type_factors;
// A unit's factor, multiplied by its level's direction and by each component's.
matrix[n_units, K + 1] unit_rows;
matrix[n_components, K + 1] component_rows;
vector[n_components] component_level, component_eigenvalue;
matrix[n_units * (K + 1), level_width] level_loadings;
array[n_units * (K + 1) * level_width] int level_components;
// From the effects to each record's linear predictor.
matrix[N, design_width] design_values;
array[N * design_width] int design_columns;
int<lower=0, upper=1> prior_only;
