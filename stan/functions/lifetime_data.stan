// Times are relative to a typical one, so their unit drops out.
int<lower=1> N, n_entries, n_gaps, P;
// Identical records are grouped. The first column of each design matrix is 1.
vector[N] log_time;
vector<lower=0>[N] spells, failures;
matrix[N, P] design;
vector[n_entries] log_entry;
vector<lower=0>[n_entries] entries;
matrix[n_entries, P] entry_design;
// Failures between two ages. Their survival until the first, if that is not 0, is among `spells`.
vector[n_gaps] log_lower, log_upper;
vector<lower=0>[n_gaps] gaps, has_lower;
matrix[n_gaps, P] gap_design;
// Running spells whose covariates were not recorded: all of them under each pattern of values in turn.
int<lower=0, upper=1> any_unknown;
int<lower=1> n_unknown, n_patterns;
vector[n_unknown * n_patterns] unknown_log_time;
matrix[n_unknown * n_patterns, P] unknown_design;
vector<lower=0>[n_patterns] pattern_spells;  // how many other spells had each pattern
real log_shape_mean, log_pivot;  // the pivot is a time that the records know well
real<lower=0> log_shape_sd, coefficient_sd;
real<lower=0> log_hazard_sd, log_scale_sd;  // the level has one prior or the other, and the unused one is 0
int<lower=0, upper=1> prior_only;
