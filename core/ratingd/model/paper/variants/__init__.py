"""The paper's other methods and its degenerate cases, for offline use."""
