// R(t) = exp(-(t / scale)^shape)
functions {
  vector cumulative_hazard(vector z) {
    return exp(z);
  }
  vector log_hazard_of(vector z, vector cumulative) {
    return z;
  }
}
#include functions/log_location_scale.stan
