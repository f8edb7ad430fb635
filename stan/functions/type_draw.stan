// The fleet's and the types' spline weights, drawn from the first (n_types + 1) * K of the standard normal `z`.
// It is only a change of variables, which docs/methods/sampling.md derives.
//
// Reads  type_guide (each type's factor, with its units integrated out), fleet_factor (a root of the fleet weights'
//        covariance), type_inverse_correlation, and type_level_sd and type_weights_sd, which may be signed.
// Sets   fleet_weights, type_weights, and hierarchy_lp: their log prior plus the log Jacobian.

// A type's prior precision, by the Sherman-Morrison formula.
real type_variance = square(type_weights_sd) + 1e-8;
vector[K] toward_level = type_inverse_correlation * rep_vector(1, K);
real total_variance = type_variance + square(type_level_sd) * sum(toward_level);
matrix[K, K] type_prior = (type_inverse_correlation
                           - square(type_level_sd) / total_variance * (toward_level * toward_level')) / type_variance;
hierarchy_lp = -0.5 * n_types * ((K - 1) * log(type_variance) + log(total_variance));

// Integrate out each type.
matrix[K, K + 1] fleet_guide = rep_matrix(0, K, K + 1);
array[n_types] matrix[K, K] root;
array[n_types] matrix[K, K + 1] pull;
for (e in 1:n_types) {
  root[e] = cholesky_decompose(symmetric(type_prior + type_guide[e][:, 1:K]));
  pull[e] = mdivide_left_tri_low(root[e], type_guide[e]);
  fleet_guide += type_guide[e] - pull[e][:, 1:K]' * pull[e];
}

// Come back down.
#include functions/fleet_draw.stan
hierarchy_lp += fleet_lp;
matrix[K, n_types] type_weights;
for (e in 1:n_types) {
  vector[K] deviation = mdivide_right_tri_low((pull[e] * append_row(-fleet_weights, 1) + z[e * K + 1:(e + 1) * K])', root[e])';
  hierarchy_lp += -0.5 * dot_product(deviation, type_prior * deviation) - sum(log(diagonal(root[e])));
  type_weights[:, e] = fleet_weights + deviation;
}
