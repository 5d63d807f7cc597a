"""How numba compiles and keeps the kernels. Much of it leans on numba's own classes, and steps aside if they differ."""
