"""A ranked 5v5 mode, from a new pool to the post-game screen and a cheat's refunds.

python examples/ranked_mode.py [REDIS_URL] [POOL]
"""

import secrets
import sys

import ratingd

url = sys.argv[1] if len(sys.argv) > 1 else "redis://127.0.0.1:6379/0"
pool = sys.argv[2] if len(sys.argv) > 2 else "arena"
cheat = f"eve-{secrets.token_hex(2)}"  # a new account on each run, as the last one is banned
lobby = ["ann", "bo", "cy", "dee", "eli", "fay", "gus", "hal", "ivy", cheat]

with ratingd.Client(url, pool) as client:
    # Creating it again does nothing. One placement game is few, but shows the tiers at once.
    # The timeout allows for a service that is still compiling its kernels, on its first start.
    if client.create_pool({"ladder": {"placement": 1}}, timeout=120).state != "open":
        sys.exit(f"No daemon has opened the pool {pool}. Is ratingd running on {url}?")

    # Before the match: fair teams, with two friends kept together, and what is at stake.
    teams = client.balance(lobby, parties=[["ann", "bo"]]).teams
    forecast = client.forecast(teams=teams)
    for team, chance in zip(teams, forecast.chances, strict=True):
        print(f"Team with a {chance:.0%} chance:")
        for player in team:
            stake = forecast.stakes[player]
            print(f"  {player:8} {stake.points}  win {stake.win:+}  loss {stake.loss:+}")

    # After it: report the result, and show what it did. The cheat's team has won.
    receipt = client.report(teams=teams, ranks=[1 if cheat in team else 2 for team in teams])
    (paid,) = client.wait(receipt, timeout=60)
    print("After the match:")
    for player, change in paid.players.items():
        news = f", {change.move}" if change.move else ""
        print(f"  {player:8} {change.after} ({change.change:+})  {change.tier}{news}")

    # A ban takes the cheat's games out, and gives the opponents their points back.
    client.wait(client.ban(cheat))
    print("Refunds:")
    for refund in client.refunds(cheat):
        print(f"  {refund.player:8} {refund.after} ({refund.amount:+})")
