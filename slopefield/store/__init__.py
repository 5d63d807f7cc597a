"""What is kept on disk: the run directory, its rows and mesh, calibrations, and how they are read back."""
