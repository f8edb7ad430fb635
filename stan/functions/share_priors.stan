// Also gives `odds`, the log odds by row.
target += share_weight * (log_inv_logit(log_odds) + log1m_inv_logit(log_odds));  // a symmetric beta, on the share
vector[N] odds = rep_vector(log_odds, N);
if (n_shares > 0) {
  share_contrasts ~ normal(0, group_share_sd);
  odds += share_design * share_contrasts;
}
