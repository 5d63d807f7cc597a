"""Shape functions, the elastic solve and the stress update, for many realisations at once."""
