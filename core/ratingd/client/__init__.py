"""The client for game servers. See docs/integration.md."""

from ratingd.client.clients import AsyncClient, Client
from ratingd.client.sending import Receipt, Unconfirmed
from ratingd.client.waiting import NotRated, Rejected
from ratingd.store.reading.leaderboard import Board, HistoryPoint, Player
from ratingd.store.reading.submissions import Outcome
from ratingd.store.reading.updates import Update

__all__ = [
    "AsyncClient",
    "Board",
    "Client",
    "HistoryPoint",
    "NotRated",
    "Outcome",
    "Player",
    "Receipt",
    "Rejected",
    "Unconfirmed",
    "Update",
]
