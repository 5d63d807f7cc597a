"""What is random in a model, and its realisations as a function of noise."""
