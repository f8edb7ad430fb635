// Christer's delay time. Defects of some kind arise steadily, and each fails after an exponential delay unless a
// visit finds it first. Its failure is then one of a host: a component, or the pool, which comes last.
int<lower=0> n_kinds, n_hosts, n_own_hosts, n_spans, n_looks, n_detections, n_counted, n_hosted;
// The times between visits: the first of each kind and unit, then the second, and so on. Empty ones fill the end.
vector<lower=0>[n_spans * n_kinds * n_units] span_length, span_pace, span_unwatched, span_on_record;
array[n_spans * n_kinds * n_units] int<lower=1> span_kind, span_look;
matrix[n_looks, n_detections] looked;  // at a span's end
// The visits whose findings are known. Some ordinary failures may be among those, in the background.
array[n_counted] int<lower=1> counted_span, counted_at;
vector[n_counted] findings, background;
// Each host in each unit. An `at` is a place among the kinds and units.
array[n_hosts * n_units] int<lower=1> host, host_series, host_at;
matrix[n_hosts, n_kinds] host_kind;
matrix[n_own, n_own_hosts] host_component;
// The failures of the hosts, in their spans: of those that are components, and then of the pool.
array[n_hosted] int<lower=1> hosted_row, hosted_component, hosted_by;
array[n_hosted + n_pooled * (n_hosts - n_own_hosts)] int<lower=1> failure_span;
vector<lower=0>[n_hosted + n_pooled * (n_hosts - n_own_hosts)] into_span;
vector<lower=0>[n_groups] group_size;
vector[n_kinds] usual_log_delay;
real<lower=0> log_delay_sd;
