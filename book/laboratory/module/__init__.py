"""What the benches call: numba functions that put mathlib's kernels together for a page.

An entry point takes floats, after at most one array, and returns a named tuple of floats and
one-dimensional arrays. `__main__.py` lists them, and `wasm.py` compiles them.
"""
