"""Work shared among local processes or MPI ranks. The first process directs, and works too."""
