"""The local searches for MaxSAT. Each module has a function `build(form)`."""
