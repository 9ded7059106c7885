"""The longest request that the documented limits allow."""

import http.client
import json
from urllib.parse import urlencode

from tests.service.harness import game


def test_friends_takes_500_ids_of_256_bytes_that_all_need_escaping(site, pool):
    names = [f"{chr(0x100 + number)}{'é' * 127}" for number in range(500)]
    assert {len(name.encode()) for name in names} == {256}
    pool.settle(game(names[0], names[-1]))
    connection = http.client.HTTPConnection("127.0.0.1", site.port)  # httpx has a limit of its own
    query = urlencode({"player": names}, doseq=True)
    connection.request("GET", f"/v1/pools/{pool.name}/friends?{query}")
    reply = json.load(connection.getresponse())
    connection.close()
    assert [row["player"] for row in reply["players"]] == [names[0], names[-1]]
    assert reply["unrated"] == names[1:-1]
