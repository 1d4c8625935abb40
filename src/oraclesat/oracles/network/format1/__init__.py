"""Networks of format 1, which versions 0.1.0 and 0.2.0 trained. They run in NumPy."""
