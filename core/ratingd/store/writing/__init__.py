"""What daemons and workers write. Every write is fenced."""
