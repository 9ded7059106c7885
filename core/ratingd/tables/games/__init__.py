"""From rows to games, whether a row holds a game, a side or a player."""
