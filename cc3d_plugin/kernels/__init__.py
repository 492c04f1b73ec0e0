"""How kernels are compiled, stored and shared between threads."""
