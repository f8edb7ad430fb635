real log_odds;  // that an item is weak
vector[n_shares] share_contrasts;
