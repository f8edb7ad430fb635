// The records and priors of spline.stan and spline_plain.stan.
int<lower=1> N, K;                  // records; spline weights
int<lower=1> n_types, n_units;
int<lower=1> n_states;              // a unit has one for each step of time from its first record to its last
int<lower=1> n_shared, n_blocks;    // effects that units share, in blocks that each have one scale
int<lower=7> n_scales;
array[N] int<lower=1, upper=n_states> record_state;
array[n_states] int<lower=1, upper=n_units> state_unit;
array[n_blocks + 1] int block_start;
array[n_blocks] int block_scale;    // its place among the scales; the place after the last stands for 1
vector[N] log_exposure;
vector<lower=0, upper=1>[N] joins;  // 1 for the first record of a unit that enters the records in mid-life
real<lower=0> typical_rate, step_years, shortest_memory, longest_memory;
matrix[K, K - 1] walk;              // cumulative sums of the steps, centred, times sqrt(knot spacing / 30)
matrix[K - 1, K - 1] lag;           // how many steps apart two steps are
// The priors, named as for --prior. The half-normal scales are those of fleet_step_sd, type_level_sd,
// type_weights_sd, unit_level_sd, unit_weights_sd, dispersion and joining_dispersion, and then of the blocks.
vector<lower=0>[n_scales] prior_scales;
real<lower=0> prior_fleet_level_sd, prior_variance_power_sd, prior_unit_memory, prior_unit_memory_sd;
real prior_variance_power_mean;
real<lower=0, upper=1> prior_most_smoothness;
