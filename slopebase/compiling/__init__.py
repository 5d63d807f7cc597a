"""How numba compiles and keeps the kernels. It leans on numba's own classes, and is known to work from 0.61."""
