"""Objects from JSON Lines, or from a JSON document that is read a piece at a time."""

import json
import re
from collections.abc import Iterator
from typing import Any, TextIO

from ratingd.errors import InputError
from ratingd.tables.formats.source import MAX_ROW_CHARS, TOO_LONG, OnBad, Source

MAX_DEPTH = 32
LISTS = ("games", "results", "matches", "messages", "data", "ratings", "players", "standings")

_TOO_DEEP = f"JSON is nested deeper than the limit of {MAX_DEPTH} levels"
_BLOCK = 1 << 16
_SPACE = re.compile(r"[ \t\r\n\ufeff]*")
_LIST_OF_OBJECTS = re.compile(r"\[\s*\{")
_ROUNDS = re.compile(r'\[\s*\{[^{}\[\]]*"(matches|games)"')
_DECODER = json.JSONDecoder(strict=False)

Records = Iterator[tuple[int, dict[str, Any]]]


def json_lines(source: Source, bad: OnBad) -> Records:
    for number, line in source.lines(bad):
        line = line.strip(" \t\r\n\ufeff\x1a").removesuffix(",")
        if not line or line.startswith(("```", "#", "//")):
            continue
        try:
            record = _DECODER.decode(line)
        except (ValueError, RecursionError) as error:
            bad(number, _cause(error))
            continue
        if fault := _fault(record, line):
            bad(number, fault)
        else:
            yield number, record


def json_document(source: Source, bad: OnBad) -> Records:
    """Arrays of objects, bare objects, or an object with the array under a key in `LISTS`."""
    with source.open() as text:
        scanner = _Scanner(text, source.name)
        while start := scanner.peek():
            if start in "`/#":  # a comment, or the fence of a Markdown code block
                scanner.skip_line()
            elif start == "{":
                yield from _object(scanner, bad)
            else:
                yield from _array(scanner, bad)


def _array(scanner: "_Scanner", bad: OnBad) -> Records:
    scanner.expect("[")
    while scanner.peek() != "]":
        line = scanner.line
        record, text = scanner.value()
        if fault := _fault(record, text):
            bad(line, fault)
        else:
            yield line, record
        if scanner.peek() != "]":
            scanner.expect(",")
    scanner.expect("]")


def _object(scanner: "_Scanner", bad: OnBad) -> Records:
    line, record, wraps, size = scanner.line, {}, False, 0
    scanner.expect("{")
    while scanner.peek() != "}":
        key, key_text = scanner.value()
        scanner.expect(":")
        is_list = str(key).lower() in LISTS and scanner.at(_LIST_OF_OBJECTS)
        if not wraps and (is_list or (key == "rounds" and scanner.at(_ROUNDS))):
            wraps = True
            yield from _array(scanner, bad)
        elif wraps:
            scanner.value()
        else:
            record[str(key)], text = scanner.value()
            size += len(key_text) + len(text)
            if size > MAX_ROW_CHARS:
                raise scanner.error(TOO_LONG)
        if scanner.peek() != "}":
            scanner.expect(",")
    scanner.expect("}")
    if wraps:
        return
    if _too_deep(record):
        bad(line, _TOO_DEEP)
    else:
        yield line, record


def _fault(record: Any, text: str) -> str | None:
    if not isinstance(record, dict):
        return 'must be a JSON object, like {"a": "ann", "b": "bo", "result": 1}'
    if text.count("[") + text.count("{") > MAX_DEPTH and _too_deep(record):
        return _TOO_DEEP
    return None


def _too_deep(record: dict[str, Any]) -> bool:
    level: list[Any] = [record]
    for _ in range(MAX_DEPTH):
        inside = (value.values() if isinstance(value, dict) else value for value in level)
        level = [value for values in inside for value in values if isinstance(value, dict | list)]
    return bool(level)


def _cause(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"is not valid JSON: {error.msg.removesuffix(' at').removesuffix(' starting')}"
    return _TOO_DEEP if isinstance(error, RecursionError) else "a number has too many digits"


class _Scanner:
    """A window on the text that holds one value at a time, and knows its line."""

    def __init__(self, text: TextIO, name: str) -> None:
        self._text, self._name = text, name
        self._window, self._start = "", 0
        self.line = 1

    def peek(self) -> str:
        """The next character that is not white space; empty at the end."""
        while True:
            space = _SPACE.match(self._window, self._start)
            assert space
            self._advance(space.end())
            if len(self._window) - self._start > 256 or not self._read():
                return self._window[self._start : self._start + 1]

    def at(self, pattern: re.Pattern[str]) -> bool:
        return bool(self.peek() and pattern.match(self._window, self._start))

    def expect(self, mark: str) -> None:
        found = self.peek()
        if found != mark:
            where = f"found {found!r}" if found else "the file ends"
            raise self.error(f"is not valid JSON: expected {mark!r}, but {where}")
        self._start += 1

    def skip_line(self) -> None:
        end = self._window.find("\n", self._start)
        self._advance(len(self._window) if end < 0 else end)

    def value(self) -> tuple[Any, str]:
        """The next value, and its text."""
        self.peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._window, self._start)
            except json.JSONDecodeError as error:
                is_cut = error.pos > len(self._window) - 16 or error.msg.startswith("Unterminated")
                if is_cut and len(self._window) - self._start > MAX_ROW_CHARS:
                    raise self.error(TOO_LONG) from None
                if is_cut and self._read():
                    continue
                self._advance(error.pos)
                raise self.error(_cause(error)) from None
            except (ValueError, RecursionError) as error:
                raise self.error(_cause(error)) from None
            text = self._window[self._start : end]
            self._advance(end)
            return value, text

    def error(self, cause: str) -> InputError:
        return InputError(f"{self._name}, line {self.line}: {cause}")

    def _advance(self, end: int) -> None:
        self.line += self._window.count("\n", self._start, end)
        self._start = end

    def _read(self) -> bool:
        block = self._text.read(_BLOCK)
        if block:
            self._window, self._start = self._window[self._start :] + block, 0
        return bool(block)
