import pytest

from ratingd.errors import InputError
from ratingd.tables import ReadOptions
from ratingd.tables.reader import read_messages


@pytest.fixture
def save(tmp_path):
    def save(content, name="games.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(save):
    """`read(content, **options)` gives the messages and the report."""

    def read(content, **options):
        messages, report = read_messages(save(content), ReadOptions(**options))
        return list(messages), report

    return read


@pytest.fixture
def duels(read):
    """`duels(content)` gives (a, b, score, advantage) for each game."""

    def duels(content, **options):
        games, _ = read(content, **options)
        return [(*game.teams[0], *game.teams[1], game.score, game.advantage) for game in games]

    return duels


@pytest.fixture
def refusal(read, tmp_path):
    """`refusal(content)` gives the error's text, without the folder."""

    def refusal(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        return str(caught.value).replace(f"{tmp_path}/", "")

    return refusal


@pytest.fixture
def finishes(read):
    """`finishes(content)` gives each game as text, best side first: "ann bo > cy = di"."""

    def finishes(content, **options):
        return [finish(game) for game in read(content, **options)[0]]

    return finishes


@pytest.fixture
def told(read):
    """`told(content)` gives all that the report says."""
    return lambda content, **options: "\n".join(
        read(content, **options)[1].lines(with_reading=True)
    )


def finish(game):
    ranks = game.ranks or (game.score < 0.5, game.score > 0.5)
    sides = [(rank, " ".join(sorted(team))) for rank, team in zip(ranks, game.teams, strict=True)]
    levels = sorted(set(ranks))
    return " > ".join(" = ".join(sorted(s for r, s in sides if r == level)) for level in levels)
