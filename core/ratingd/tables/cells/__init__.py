"""What one cell says: a name, a number, a result, a remark or a date."""
