// How long a unit's moves last. Briefer moves could not be told from the scatter of its counts, nor longer ones from
// its level, and the sampler would crawl along the ridge between them.
real bounded_memory(real free, data real shortest, data real longest) {
  return sqrt(square(shortest) + inv(inv_square(free) + inv_square(longest)));
}
