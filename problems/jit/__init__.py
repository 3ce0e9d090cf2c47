"""Compiles kernels with numba, and generates vector instructions for them."""
