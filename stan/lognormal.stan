// log(t) is normal about log(scale), with an SD of 1 / shape.
functions {
  vector cumulative_hazard(vector z) {
    return log1p(erfc(-z / sqrt2()) ./ (erfc(z / sqrt2()) + 1e-150));  // precise in both tails
  }
  vector log_hazard_of(vector z, vector cumulative) {
    return cumulative - 0.5 * square(z);
  }
}
#include functions/log_location_scale.stan
