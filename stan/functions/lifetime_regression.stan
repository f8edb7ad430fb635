// The including program gives shape_lift and level_lift: how far its own parameters must raise each, for the same fit.
// They only change the variables, to ones that are easier to sample.
real log_shape = log_shape_mean + log_shape_sd * standard_log_shape + shape_lift;
real level = free[1] + level_lift;
vector[P] coefficients = free;  // on the log of the scale
coefficients[1] = log_pivot - level / exp(log_shape);
