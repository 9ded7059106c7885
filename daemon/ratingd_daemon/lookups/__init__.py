"""Reads of a pool's memory, for HTTP requests and for questions that come through Redis."""
