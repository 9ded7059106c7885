"""A cell's text as it is compared with known words."""

import unicodedata

ABSENT = frozenset(("", "na", "n/a", "#n/a", "null", "none", "-", "--", "?", "\\n"))
TOTALS = ("total", "totals", "grand total", "average")

_DASHES = str.maketrans("‐‑‒–—−⁄", "------/")


def plain(text: str) -> str:
    """`text` in lower case, with ordinary digits, dashes and spaces, and no padding."""
    if not text.isascii():
        text = "½".join(unicodedata.normalize("NFKC", part) for part in text.split("½"))
        text = text.translate(_DASHES).replace("\ufeff", "").replace("\u200b", "")
    return " ".join(text.replace("\0", "").lower().split())
