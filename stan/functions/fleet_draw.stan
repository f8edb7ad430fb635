// The fleet's spline weights, drawn from the first K of the standard normal `z`. docs/methods/sampling.md derives it.
//
// Reads  fleet_guide (their factor, with the types integrated out) and fleet_factor (a root of their covariance).
// Sets   fleet_weights, and fleet_lp: their log prior plus the log Jacobian.
matrix[K, K + 1] half = fleet_factor' * fleet_guide;
matrix[K, K] fleet_root = cholesky_decompose(add_diag(symmetric(half[:, 1:K] * fleet_factor), 1));
vector[K] standard = mdivide_right_tri_low((mdivide_left_tri_low(fleet_root, half[:, K + 1]) + z[1:K])', fleet_root)';
vector[K] fleet_weights = fleet_factor * standard;
real fleet_lp = -0.5 * dot_self(standard) - sum(log(diagonal(fleet_root)));
