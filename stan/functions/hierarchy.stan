// Helpers of the spline programs. Gathers and elementwise products stand in for csr_matrix_times_vector and
// diag_pre_multiply, which are scalar or quadratic in the embedded engine.

// A sparse matrix times `x`. Row i has `values[i]` at the columns listed, column by column, in `columns`.
vector sparse_times(data matrix values, data array[] int columns, vector x) {
  return rows_dot_product(values, to_matrix(x[columns], rows(values), cols(values)));
}

matrix symmetric(matrix rounded) {
  return 0.5 * (rounded + rounded');
}

// The sums of `x` over groups. `members` lists them column by column, padded with the index after the last.
vector sums_by(data array[] int members, data int groups, vector x) {
  int width = size(members) %/% groups;
  return to_matrix(append_row(x, 0)[members], groups, width) * rep_vector(1, width);
}
