"""The client for game servers. See docs/integration.md."""

from ratingd.client.clients import AsyncClient, Client
from ratingd.client.matchmaking import Balance, MatchForecast, Split, Stake
from ratingd.client.sending import Receipt, Unconfirmed
from ratingd.client.waiting import NotRated, Rejected
from ratingd.store.reading.changes import Change, PlayerChange
from ratingd.store.reading.leaderboard import Board, HistoryPoint, LadderPlayer, Player
from ratingd.store.reading.points import PastChange, Refund
from ratingd.store.reading.submissions import Outcome
from ratingd.store.reading.updates import Update

__all__ = [
    "AsyncClient",
    "Balance",
    "Board",
    "Change",
    "Client",
    "HistoryPoint",
    "LadderPlayer",
    "MatchForecast",
    "NotRated",
    "Outcome",
    "PastChange",
    "Player",
    "PlayerChange",
    "Receipt",
    "Refund",
    "Rejected",
    "Split",
    "Stake",
    "Unconfirmed",
    "Update",
]
