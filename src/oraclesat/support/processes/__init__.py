"""Threads, child processes, the host program and the operating system."""
