"""What is stored, and how an older format is read and migrated."""
