// Contrasts between the groups, each of which has its own share of weak items
int<lower=0> n_shares;
matrix[N, n_shares] share_design;
real<lower=0> share_weight, group_share_sd;
