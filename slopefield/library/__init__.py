"""For other programs: a model's limit state, one solved slide, and the probability of any limit state."""
