"""Third, the slices get one realisation's weights, water and strengths, and are handed to a method."""
