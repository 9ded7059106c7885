import random
from collections import Counter

from ratingd import Client
from ratingd.store.reading.spread import MOST_BINS, round_edges
from tests.web.site import chain


def test_the_edges_hold_every_rating_in_few_bins():
    draw = random.Random(1)
    ranges = [(1500, 1500), (0.3, 0.3), (-0.07, 0.07), (1000, 2900), (-1e7, 1e7)]
    for _ in range(2000):
        low = round(draw.uniform(-3000, 3000), draw.randrange(4))
        ranges.append((low, low + 10 ** draw.uniform(-4, 6)))
    for low, high in ranges:
        edges = round_edges(low, high)
        assert edges[0] <= low < edges[1] and edges[-2] <= high < edges[-1]
        assert len(set(edges)) == len(edges) <= MOST_BINS + 1
    assert round_edges(1234, 1890) == list(range(1220, 1901, 20))


def test_the_bins_count_the_board(pool):
    assert pool.get("spread") == {"ratings": [], "tiers": []}
    pool.settle(*chain(30))
    spread, ratings = pool.get("spread"), pool.board().values()
    assert spread["tiers"] == [] and sum(bin_["players"] for bin_ in spread["ratings"]) == 30
    for bin_ in spread["ratings"]:
        assert bin_["players"] == sum(bin_["low"] <= rating < bin_["high"] for rating in ratings)


def test_the_divisions_count_the_tiers_that_players_have(site, open_pool):
    tiers = [{"name": "Low"}, {"name": "Mid", "points": 1480, "divisions": 2}]
    tiers += [{"name": "High", "points": 1540}, {"name": "Top", "percentile": 90}]
    with Client(site.url, "spread") as client:
        client.create_pool({"model": "paper", "ladder": {"placement": 1, "tiers": tiers}})
        draw = random.Random(2)
        client.wait(client.report_many(tuple(draw.sample("abcdefghijkl", 2)) for _ in range(40)))
        held = Counter(row.tier for row in client.board(order="points").players)
        found = open_pool(site, "spread").get("spread")["tiers"]
        client.close_pool()
    assert [row["name"] for row in found] == ["Low", "Mid", "Mid", "High", "Top"]
    assert [row["points"] for row in found[:4]] == [None, 1480, 1510, 1540]
    assert Counter({row["tier"]: row["players"] for row in found}) == held and len(held) > 2
