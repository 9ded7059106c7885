"""The paper's model: the score matrix, and Algorithm 1 as the service runs it."""
