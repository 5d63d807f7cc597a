"""Monte Carlo, Latin hypercube and importance sampling, and subset simulation."""
