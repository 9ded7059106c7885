"""What `help` and an editor show of the clients."""

import inspect
import pydoc

import pytest

from ratingd.client import AsyncClient, Client

METHODS = sorted(name for name in vars(Client) if not name.startswith("_"))


def test_help_shows_the_arguments_that_a_caller_gives():
    text = pydoc.render_doc(Client.wait, renderer=pydoc.plaintext)
    assert "Wait until the board reflects" in text and "Change]" in text
    assert list(inspect.signature(Client.wait).parameters) == ["self", "receipts", "timeout"]


def test_the_clients_have_the_same_methods():
    names = {name for name in vars(AsyncClient) if not name.startswith("_")}
    assert names ^ set(METHODS) == {"close", "aclose"}


@pytest.mark.parametrize("name", METHODS)
def test_each_method_is_written_out_alike_in_both_clients(name):
    blocking = getattr(Client, name)
    awaited = getattr(AsyncClient, "aclose" if name == "close" else name)
    one, other = inspect.signature(blocking), inspect.signature(awaited)
    assert blocking.__qualname__ == f"Client.{name}"
    assert blocking.__doc__ and blocking.__doc__ == awaited.__doc__
    assert list(one.parameters.values()) == list(other.parameters.values())
    assert "keys" not in one.parameters and "Generator" not in str(one)
    if not inspect.isasyncgenfunction(awaited):
        assert inspect.iscoroutinefunction(awaited)
        assert one.return_annotation == other.return_annotation != one.empty
