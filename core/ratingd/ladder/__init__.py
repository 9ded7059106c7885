"""Points, tiers and team balancing, with no I/O."""
