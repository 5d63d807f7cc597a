"""What every package rests on: the errors, this machine, locks, meshing in the plane, and compiling by numba."""
