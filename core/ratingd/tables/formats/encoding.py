"""Which encoding a file has, judged on all of its bytes."""

import codecs
import io
import re
from collections.abc import Iterator
from functools import partial
from typing import BinaryIO, NamedTuple

from ratingd.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_LATIN_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850")  # the likeliest first
_CYRILLIC = "[А-ЯЁЄІЇҐЎЈЉЊЋЂЏ]+|[А-ЯЁЄІЇҐЎЈЉЊЋЂЏ]?[а-яёєіїґўјљњћђџ]+"
_OTHER_PAGES = {  # the likeliest first, each with what a word looks like in it
    "cp1251": _CYRILLIC,
    "cp949": "[\uac00-\ud7a3]+",
    "gb18030": "[\u4e00-\u9fff]+",
    "cp932": "[\u3005\u3041-\u30fe\u4e00-\u9fff]+",
    "big5": "[\u4e00-\u9fff]+",
    "euc_jp": "[\u3005\u3041-\u30fe\u4e00-\u9fff]+",
    "cp1253": "[Ά-Ϋ]+|[Ά-Ϋ]?[ά-ώ]+",
    "koi8_r": _CYRILLIC,
    "cp866": _CYRILLIC,
    "cp1255": "[\u05b0-\u05f4]+",
    "cp1256": "[\u0621-\u06d2]+",
    "cp874": "[\u0e01-\u0e4e]+",
}
_COMMON_PART = {"cp949": "euc_kr", "gb18030": "gb2312"}  # the whole pages accept almost any bytes
_ENOUGH_TO_DETECT = 200  # bytes
_SAMPLE_WORDS = 2000
_BLOCK = 1 << 18
_WORD = re.compile(rb"(?<![@-~])[@-~]*+[\x80-\xff][@-~\x80-\xff]*")
_LAST_CHARACTER = re.compile(rb"[\xc0-\xff][\x80-\xbf]*\Z")
# What text in the Latin alphabet does not have: rare signs, a sign or a capital inside a word,
# or a long run of accented letters.
_UNLIKELY = re.compile(
    r"[^\0-\x7fÀ-ÖØ-öø-ſ\xa0½‘’“”„«»–—…€£°ºª´·®©™]"
    r"|[a-z][À-ÖØ-ÞŒŠŽŸ]|[a-z][½“”„«»…€£°®©™][a-z]|[a-z]‘|[^\0-\x7f]{4}"
)


class Codec(NamedTuple):
    name: str
    errors: str = "surrogateescape"  # a bad byte spoils only the row that uses it
    warning: str | None = None


def choose_codec(file: BinaryIO, given: str | None) -> Codec:
    """A byte-order mark of UTF-16 or UTF-32 decides, then `given`, then the content."""
    if given is not None:
        _check_name(given)
    head = file.read(4096)
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return Codec(name, "surrogatepass")
    if given is not None:
        return Codec("utf-8" if head.startswith(codecs.BOM_UTF8) else given)
    for name, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[high::2].count(0) > len(head) // 8 + 4 * head[low::2].count(0):
            return Codec(name, "surrogatepass")
    file.seek(0)
    return _from_content(file, marked=head.startswith(codecs.BOM_UTF8))


def _check_name(name: str) -> None:
    try:
        io.TextIOWrapper(io.BytesIO(), name)
    except (LookupError, ValueError):
        raise InputError(f"--encoding: {name!r} is not a known text encoding") from None


def _from_content(file: BinaryIO, marked: bool) -> Codec:
    legacy: dict[bytes, None] = {}  # words that are not UTF-8, in order
    has_utf8 = marked
    first_line = line = 1
    for block in _blocks(file):
        if _is_utf8(block):
            has_utf8 = has_utf8 or not block.isascii()
        else:
            for match in _WORD.finditer(block):
                if _is_utf8(match[0]):
                    has_utf8 = True
                elif len(legacy) < _SAMPLE_WORDS:
                    if not legacy:
                        first_line = line + _line_ends(block[: match.start()])
                    legacy[match[0][:200]] = None
        line += _line_ends(block)
    if not legacy:
        return Codec("utf-8")

    page = _guess_page(b" ".join(legacy))
    example = next(iter(legacy)).decode(page, "replace")[:40]
    warning = (
        f"line {first_line} is not UTF-8; such text was read as {page}, which gives {example!r}."
        " If that is wrong, set --encoding."
    )
    # In a double-byte page, a word is now and then valid UTF-8 by chance.
    if marked or (has_utf8 and len(bytes(range(128, 256)).decode(page, "replace")) == 128):
        codecs.register_error(f"ratingd-{page}", partial(_decode_as, page))
        return Codec("utf-8", f"ratingd-{page}", warning)
    return Codec(page, warning=warning)


def _blocks(file: BinaryIO) -> Iterator[bytes]:
    """The file in blocks that do not end inside a UTF-8 character."""
    held = b""
    while block := file.read(_BLOCK):
        block = held + block
        tail = _LAST_CHARACTER.search(block, max(0, len(block) - 4))
        held = tail[0] if tail else b""
        yield block[: len(block) - len(held)]
    yield held


def _line_ends(data: bytes) -> int:
    return data.count(b"\n") or data.count(b"\r")


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _guess_page(sample: bytes) -> str:
    """Latin pages first: a list of names has too little of any one language for a detector."""
    faults = {page: len(_UNLIKELY.findall(sample.decode(page, "replace"))) for page in _LATIN_PAGES}
    latin = min(faults, key=faults.__getitem__)
    if faults[latin] <= sample.count(b" ") // 20:
        return latin

    pages = [page for page in _OTHER_PAGES if _is_spelled_in(page, sample)]
    if len(pages) == 1 or (pages and len(sample) < _ENOUGH_TO_DETECT):
        return pages[0]

    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=pages or [latin, *_OTHER_PAGES]).best()
    return best.encoding if best else [*pages, latin][0]


def _is_spelled_in(page: str, sample: bytes) -> bool:
    words = re.findall(r"[^\0-\x7f]+", sample.decode(_COMMON_PART.get(page, page), "replace"))
    misfits = sum(not re.fullmatch(_OTHER_PAGES[page], word) for word in words)
    return misfits <= len(words) // 20


def _decode_as(page: str, error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(page, "surrogateescape"), error.end
