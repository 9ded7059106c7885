"""The RQ queues, and which worker has which pool."""
