// The records and priors of spline.stan and spline_plain.stan. N is the number of records, and K of weights.
vector[N] log_exposure;
vector<lower=0, upper=1>[N] joins;  // 1 for the first record of a unit that enters the records in mid-life
real<lower=0> typical_rate;
matrix[K, K - 1] walk;              // cumulative sums of the steps, centred, times sqrt(knot spacing / 30)
matrix[K - 1, K - 1] lag;           // how many steps apart two steps are
// Scales of normal and half-normal priors, named as for --prior.
real<lower=0> prior_fleet_level_sd, prior_fleet_step_sd, prior_type_level_sd, prior_type_weights_sd,
              prior_unit_level_sd, prior_unit_weights_sd, prior_dispersion, prior_joining_dispersion,
              prior_joining_shift, prior_variance_power_sd;
real prior_variance_power_mean;
real<lower=0, upper=1> prior_most_smoothness;
