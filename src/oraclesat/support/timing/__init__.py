"""What long work needs to be stopped and followed: a deadline, a scope and a progress line."""
