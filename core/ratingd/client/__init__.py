"""The client for game servers. See docs/reference/client.md."""

from ratingd.client.asking import VoidReceipt
from ratingd.client.asynchronous import AsyncClient
from ratingd.client.blocking import Client
from ratingd.client.matchmaking import Balance, MatchForecast, Split, Stake
from ratingd.client.sending import Receipt, Unconfirmed
from ratingd.client.waiting import NotRated, NotServed, Rejected
from ratingd.store.catalog.changing import PoolConflict, UnknownPool
from ratingd.store.catalog.entries import PoolEntry
from ratingd.store.queue.questions import Unanswered
from ratingd.store.reading.changes import Change, PlayerChange
from ratingd.store.reading.games import Ban, BanPage, GamePage, GameReply, GameState, LoggedGame
from ratingd.store.reading.leaderboard import Board, HistoryPoint, LadderPlayer, Player
from ratingd.store.reading.points import PastChange, Refund
from ratingd.store.reading.submissions import Outcome
from ratingd.store.reading.updates import Update

__all__ = [
    "AsyncClient",
    "Balance",
    "Ban",
    "BanPage",
    "Board",
    "Change",
    "Client",
    "GamePage",
    "GameReply",
    "GameState",
    "HistoryPoint",
    "LadderPlayer",
    "LoggedGame",
    "MatchForecast",
    "NotRated",
    "NotServed",
    "Outcome",
    "PastChange",
    "Player",
    "PlayerChange",
    "PoolConflict",
    "PoolEntry",
    "Receipt",
    "Refund",
    "Rejected",
    "Split",
    "Stake",
    "Unanswered",
    "Unconfirmed",
    "UnknownPool",
    "Update",
    "VoidReceipt",
]
