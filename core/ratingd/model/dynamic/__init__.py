"""The dynamic model: a skill for each day that a player plays, and sides that play as teams."""
