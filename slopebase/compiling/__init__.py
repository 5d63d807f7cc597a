"""How numba compiles and keeps the kernels. Its patches are known to apply from numba 0.61."""
