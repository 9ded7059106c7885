"""The ledger against a plain reading of the contract, whatever the batching."""

import random
from collections import Counter

import numpy as np
import pytest

from ratingd.ledger.book import Ledger
from ratingd.ledger.chunks import join_chunks
from ratingd.ledger.entries import parse_entries
from ratingd.ledger.opponents import OpponentCounter
from ratingd.ledger.standings import count_games, is_rated
from ratingd.model.settings import DynamicSettings, Eligibility, PaperSettings
from tests.ledger.reference import Reference, random_messages

NOW = 1.7e9
RULE = Eligibility(min_opponents=3, established_games=6)
PAPER, DYNAMIC = PaperSettings().limits, DynamicSettings().limits


def decide(ledger, *messages):
    entries = [
        (b"%d-0" % at, {name.encode(): value.encode() for name, value in fields.items()})
        for at, fields in enumerate(messages, 1)
    ]
    return ledger.decide(parse_entries(entries, NOW), 1e9)


def send(ledger, *messages):
    batch, chunk = decide(ledger, *messages)
    ledger.apply(chunk)
    return batch


def records(ledger):
    standings = ledger.log.standings[: ledger.head.players]
    rows = zip(ledger.roster.names, standings, count_games(standings), strict=True)
    return {
        name: (games, row["last_day"] if games else None, row["last_day_games"], row["old_rating"])
        for (name, row, games), rated in zip(rows, is_rated(standings), strict=True)
        if name and rated
    }


def each_match(games):
    for at in range(games.size):
        seats = slice(games.first[at], games.first[at + 1])
        yield (*games.player[seats].tolist(), games.day[at]), int(games.weight[at])


@pytest.mark.parametrize("seed", range(60))
def test_any_messages_in_any_batches_leave_what_the_contract_says(seed):
    messages, dice = random_messages(seed, 120), random.Random(seed)
    ledger, chunks, held, at = Ledger(PAPER), [], Counter(), 0
    counter = OpponentCounter(ledger.log, RULE)
    while at < len(messages):
        some = messages[at : (at := at + dice.choice([1, 3, 40]))]
        batch, chunk = decide(ledger, *some)
        before = ledger.log.standings[: ledger.head.players].copy()
        change = counter.follow(ledger.apply(chunk))
        chunks.append(chunk)
        assert not batch.rejects
        assert set(np.flatnonzero(before != ledger.log.standings[: len(before)])) <= set(
            change.touched
        )
        for match, weight in each_match(change.games):
            held[match] += weight
            assert held[match] >= 0

        expected = Reference(messages[:at])
        assert records(ledger) == {
            name: (*games, old[1] if old else 0)
            for name, (*games, old) in expected.records().items()
        }
        for name, count in expected.opponents(RULE.established_games).items():
            assert ledger.log.standings["opponents"][ledger.roster.numbers[name]] == min(count, 3)

    # The changes add up to the games that count, and one joined chunk gives the same state.
    assert +held == Counter(m for g in ledger.log.counting_games() for m, _ in each_match(g))
    again = Ledger(PAPER)
    again.apply(join_chunks(chunks))
    OpponentCounter(again.log, RULE)
    players = ledger.head.players
    assert again.head == ledger.head
    assert (again.log.standings[:players] == ledger.log.standings[:players]).all()
    assert [*map(again.roster.links.owner, range(players))] == [
        *map(ledger.roster.links.owner, range(players))
    ]


def win(a, b, **more):
    return {"winner": a, "loser": b, "time": "1970-01-02", **more}


def merge(player, into):
    return {"type": "merge", "player": player, "into": into}


def games_by_player(*messages):
    ledger = Ledger(PAPER)
    send(ledger, *messages)
    return {name: row[0] for name, row in records(ledger).items()}


def test_a_merge_takes_games_past_and_future_and_drops_those_between_the_two():
    story = [win("a", "x"), win("b", "a"), win("b", "x"), merge("a", "b")]
    assert games_by_player(*story, win("a", "x"), win("a", "b")) == {"b": 3, "x": 3}


def test_a_chain_ends_at_its_last_id_and_a_cycle_renames_back():
    story = [win("a", "x"), merge("a", "b"), merge("b", "c")]
    assert games_by_player(*story, merge("a", "b")) == {"c": 1, "x": 1}
    assert games_by_player(*story, merge("c", "a"), win("b", "x")) == {"a": 2, "x": 2}


def test_a_ban_of_either_id_holds_for_the_merged_player_and_any_id_lifts_it():
    story = [win("a", "x"), win("b", "x"), {"type": "ban", "player": "a"}, merge("a", "b")]
    assert games_by_player(*story) == {}
    assert games_by_player(*story, {"type": "unban", "player": "a"}) == {"b": 2, "x": 2}


def test_a_forget_erases_every_id_of_a_merged_player():
    ledger = Ledger(PAPER)
    batch = send(ledger, win("a", "x"), merge("a", "b"), {"type": "forget", "player": "b"})
    assert {forget.player for forget in batch.forgets} == {"a", "b"}
    assert list(filter(None, ledger.roster.names)) == ["x"]


def test_ids_that_share_their_bytes_in_memory_are_two_ids():
    ledger = Ledger(PAPER)
    twin = b"g1".decode("utf-16-le")
    for id_, winner in ("g1", "a"), (twin, "b"):
        assert not send(ledger, win(winner, "x", id=id_)).rejects
    send(ledger, {"type": "void", "game": twin})
    assert records(ledger).keys() == {"a", "x"}


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("scores", "21-15"),
        ("scores", "[1,2,3]"),
        ("scores", "[1e10,0]"),
        ("handicap", "much"),
        ("handicap", "4001"),
        ("shares", "[1,1]"),
        ("shares", "[[1],[0]]"),
        ("shares", "[[1],[1.5]]"),
        ("shares", "[[1],[0.001]]"),
        ("shares", "[[1,1],[1]]"),
    ],
)
def test_bad_details_are_rejected_by_name_only_where_the_model_reads_them(field, value):
    message = win("a", "b", **{field: value})
    (reject,) = send(Ledger(DYNAMIC), message).rejects
    assert reject.reason.startswith(f"{field}: ")
    assert games_by_player(message) == {"a": 1, "b": 1}


def test_details_tell_games_apart_only_where_the_model_reads_them():
    first, second = win("a", "b", id="g", scores="[2,1]"), win("a", "b", id="g", scores="[3,0]")
    assert send(Ledger(PAPER), first, second).duplicates == 1
    assert len(send(Ledger(DYNAMIC), first, second).rejects) == 1
    for before, after in (PAPER, DYNAMIC), (DYNAMIC, PAPER):
        ledger = Ledger(before)
        send(ledger, first)
        ledger.limits = after
        assert send(ledger, first).duplicates == 1
