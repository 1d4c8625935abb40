"""Finds the machine code of a kernel on disk, has it compiled if it is absent, and links it."""
