"""What long work needs to be stopped and followed: a clock, a deadline and a progress line."""
