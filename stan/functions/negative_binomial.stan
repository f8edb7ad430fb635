// neg_binomial_2_log without its constant, at about half the cost when each count has its own shape.
real negative_binomial_kernel(data vector counts, vector log_mean, vector shape) {
  vector[rows(counts)] total = counts + shape;
  return sum(lgamma(total)) - sum(lgamma(shape)) + dot_product(shape, log(shape)) + dot_product(counts, log_mean)
         - dot_product(total, log(shape + exp(log_mean)));
}
