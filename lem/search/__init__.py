"""The search for the critical surface, and the optimisers behind it."""
