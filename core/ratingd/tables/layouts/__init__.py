"""From the names of columns to what each of them holds."""
