"""The rejected stream as rows."""

import json
from datetime import UTC, datetime

from ratingd.ledger.entries import Entry
from ratingd.store.formats.meta import entry_order
from ratingd_cli.printing.output import TEXT, Row

COLUMNS = dict.fromkeys(("time", "entry", "reason", "message"), TEXT)


def row(reject: Entry, widest: int | None) -> Row:
    """`message` is the original fields as JSON, cut to `widest` characters."""
    fields = {_text(name): _text(value) for name, value in reject[1].items()}
    entry, reason = fields.pop("entry", ""), fields.pop("reason", "")
    message = json.dumps(fields, ensure_ascii=False)
    if widest and len(message) > widest:
        message = message[: widest - 3] + "..."
    time = moment(entry_order(reject[0])[0])
    return {"time": time, "entry": entry, "reason": reason, "message": message}


def moment(unix_ms: int) -> str:
    """Empty for a stream id that a producer chose, and that is no time."""
    try:
        return datetime.fromtimestamp(unix_ms // 1000, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
    except (ValueError, OverflowError, OSError):
        return ""


def _text(raw: bytes) -> str:
    return raw.decode(errors="backslashreplace")
