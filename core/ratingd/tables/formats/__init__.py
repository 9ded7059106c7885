"""Each kind of file, and Python values, as rows of text cells."""
