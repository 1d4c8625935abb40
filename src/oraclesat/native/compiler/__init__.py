"""Turns a kernel into machine code with Numba. A run with a full cache imports none of this."""
