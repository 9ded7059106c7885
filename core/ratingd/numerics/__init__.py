"""Arrays that grow, and what compiled kernels need."""
