"""From a message back to its fields."""

from datetime import UTC, datetime

import msgspec

from ratingd.messages.kinds import (
    BadDetails,
    Game,
    Merge,
    Message,
    OldRating,
    PlayerAction,
    Void,
)


def to_fields(message: Message) -> dict[str, str]:
    """The stream fields that `parse` reads back as the same message."""
    fields = {"id": message.id} if message.id else {}
    if isinstance(message, Game):
        fields |= _game_fields(message) | {"weight": repr(message.weight)}
    else:
        fields |= {name: str(value) for name, value in content(message).items()}
    if fields.get("weight") in ("1", "1.0"):
        del fields["weight"]
    return fields


def content(message: Void | PlayerAction | OldRating | Merge) -> dict[str, object]:
    """The fields of a message that is no game: its type first, and not its id."""
    fields = msgspec.structs.asdict(message)
    del fields["id"]
    return {"type": message.type} | {name: v for name, v in fields.items() if v is not None}


def _game_fields(game: Game) -> dict[str, str]:
    if len(game.teams) == 2 and len(game.teams[0]) == len(game.teams[1]) == 1:
        result = repr(game.score).removesuffix(".0")
        fields = {"a": game.teams[0][0], "b": game.teams[1][0], "result": result}
    else:
        ranks = game.ranks or (int(game.score < 0.5), int(game.score > 0.5))
        fields = {
            "teams": msgspec.json.encode(game.teams).decode(),
            "ranks": msgspec.json.encode([rank + 1 for rank in ranks]).decode(),
        }
    if game.time is not None:
        moment = datetime.fromtimestamp(game.time, UTC).isoformat()
        fields["time"] = moment.removesuffix("T00:00:00+00:00")
    if game.advantage:
        fields["advantage"] = "a" if game.advantage > 0 else "b"
    if isinstance(game.details, BadDetails):
        fields |= game.details.fields
    elif game.details:
        values = msgspec.structs.asdict(game.details)
        fields |= {name: msgspec.json.encode(v).decode() for name, v in values.items() if v}
    return fields
