// Helpers of hierarchy_draw.stan. Gathers and elementwise products stand in for csr_matrix_times_vector and
// diag_pre_multiply, which are scalar or quadratic in the embedded engine.

// A sparse matrix times `x`. Row i has `values[i]` at the columns listed, column by column, in `columns`.
vector sparse_times(data matrix values, data array[] int columns, vector x) {
  return rows_dot_product(values, to_matrix(x[columns], rows(values), cols(values)));
}

matrix symmetric(matrix rounded) {
  return 0.5 * (rounded + rounded');
}
