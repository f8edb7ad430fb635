real standard_log_shape;  // so that a prior SD of 0 fixes the shape
// With few failures and a low shape the scale lies far beyond the records, but the hazard at the pivot never does.
vector[P] free;  // z at the pivot, then the covariates' effects on the log of the scale
vector[n_shapes] shape_contrasts;
vector[n_units > 0] signed_unit_sd;  // only its square matters
simplex[n_patterns] pattern_shares;
