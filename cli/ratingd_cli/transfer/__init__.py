"""Moving messages in bulk between files and a pool."""
