"""Reads that any process may make."""
