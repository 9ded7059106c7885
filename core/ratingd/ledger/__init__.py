"""The rule book, with no I/O: from messages to the matches that count."""
