// Times are relative to a typical one, so their unit drops out.
// A row is an age at which the cumulative hazard is needed. Identical records share one.
int<lower=1> N, P;
vector[N] log_time;
matrix[N, P] design;  // its first column is 1
vector[N] spells;     // that end at this age, less those that begin there
// The first rows are those of exact failures.
int<lower=0> n_failed;
vector<lower=0>[n_failed] failures;
// Then come the starts, and next the ends, of spans in which a failure is known to lie.
// An item that is listed only because it failed within a span counts negatively.
int<lower=0> n_gaps;
vector[n_gaps] gaps;
vector<lower=0, upper=1>[n_gaps] has_lower;
// The last rows are running spells whose covariates were not recorded: all of them under each pattern of values in turn.
int<lower=0> n_unknown;
int<lower=1> n_patterns;
vector<lower=0>[n_patterns] pattern_spells;  // how many other spells had each pattern
// The columns that are quantities, and those that mark a group, with how far apart their two values are
int<lower=0> n_quantities, n_marks;
array[n_quantities] int quantity_columns;
array[n_marks] int marks;
vector<lower=0>[n_marks] mark_steps;
// Contrasts between the groups that have shapes of their own
int<lower=0> n_shapes;
matrix[N, n_shapes] shape_design;
// Machines whose spells share a frailty. `by_unit` lists the rows of one after another.
int<lower=0> n_units, n_unit_rows, most_failures;
array[n_unit_rows] int by_unit;
array[n_units + 1] int unit_starts;
vector<lower=0>[n_units] unit_failures;
vector<lower=0>[most_failures] earlier_failures, units_reaching;  // 0, 1, ...; and how many units have more than that
real log_shape_mean, level_mean, widening;
real log_pivot;  // a time that the records know well
real<lower=0> log_shape_sd, coefficient_sd, group_hazard_sd, group_shape_sd, unit_sd;
real<lower=0> log_hazard_sd, log_scale_sd;  // the level has one prior or the other, and the unused one is 0
real<lower=0> imminent;  // failures that are taken to be about to happen, where the shape is given
int<lower=0, upper=1> prior_only;
