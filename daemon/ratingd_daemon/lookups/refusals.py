"""Why a request gets no answer."""

from ratingd.messages import show


class Refusal(Exception):
    """`status` is HTTP's, and `code` is for programs."""

    def __init__(self, status: int, code: str, text: str) -> None:
        super().__init__(text)
        self.status, self.code = status, code


def unknown_player(player: str) -> Refusal:
    return Refusal(404, "unknown_player", f"player: {show(player)} has no rating in this pool")
