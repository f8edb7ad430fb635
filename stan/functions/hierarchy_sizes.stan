int n_effects = (n_types + 1) * K + n_units + n_components;
matrix[n_packed, n_components] component_squares = (component_rows[:, packed_row] .* component_rows[:, packed_column])';
