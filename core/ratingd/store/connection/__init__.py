"""Reaching a server, and running scripts on it."""
