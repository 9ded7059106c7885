"""Showing users' text in a terminal.

Pass it through `inert`, and give it to rich only as `rich.text.Text`: a plain string is read as
markup, so a player called `[blink]` would blink.
"""

from ratingd.text import inert

__all__ = ["inert"]
