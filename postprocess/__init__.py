"""Results in; words, pictures and files out."""
