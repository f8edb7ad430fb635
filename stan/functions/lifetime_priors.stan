// Also gives `log_scales`, `log_shapes` and `shapes`, by row.
target += std_normal_lpdf(standard_log_shape + shape_lift / fmax(log_shape_sd, 1e-9));
if (n_quantities > 0) target += -0.5 * dot_self(free[quantity_columns]) / square(coefficient_sd);
if (n_marks > 0) {
  // A group is like the others until the records show otherwise. Under a wide prior, one that is too young to have
  // failed would seem to last for ever.
  target += n_marks * log_shape - 2 * sum(log1p(square(exp(log_shape) * free[marks] .* mark_steps / group_hazard_sd) / 3));
}
if (log_scale_sd > 0) {
  target += normal_lpdf(coefficients[1] | 0, log_scale_sd) - log_shape;
} else {
  // A fixed width would overstate the shape of a few failures, and one in step with the shape would understate it.
  target += normal_lpdf(level | level_mean, log_hazard_sd * exp(widening * log_shape));
}
vector[N] log_scales = design * coefficients;
vector[N] log_shapes = rep_vector(log_shape, N);
vector[N] shapes = rep_vector(exp(log_shape), N);
if (n_shapes > 0) {
  // The groups' log shapes are normal about the common one. With their spread integrated out, that is Student's t.
  target += -0.5 * (3 + n_shapes) * log1p(dot_self(shape_contrasts) / (3 * square(group_shape_sd)));
  log_shapes += shape_design * shape_contrasts;
  shapes = exp(log_shapes);
}
if (n_units > 0) signed_unit_sd ~ std_normal();
