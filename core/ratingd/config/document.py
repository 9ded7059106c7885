"""Reading YAML within limits, into values that remember where they were written.

Scalars stay text until the schema says what they are. YAML's own guesses would turn the token
`0123` into 83, the pool `no` into False and leave `1e-3` a string.
"""

import codecs
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from ratingd.errors import InputError

MAX_BYTES = 256 * 1024
MAX_VALUES = 50_000  # with aliases expanded

_NULL = "tag:yaml.org,2002:null"
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SLIPS = {
    "\t": "has a tab; YAML needs spaces",
    "```": "has a Markdown code fence; remove that line",
}
_QUOTED = re.compile(r"""(?:,? (?:but )?(?:found|got))? (?:'.*'|".*")""")


@dataclass(frozen=True)
class Node:
    value: "str | dict[str, Node] | list[Node] | None" = field(repr=False)
    origin: str  # a file and line, a variable, or a flag


def read_file(path: Path) -> Node:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the config {path}: {error.strerror}") from None
    if len(raw) > MAX_BYTES:
        raise InputError(f"{path}: is larger than the limit for a config, {MAX_BYTES // 1024} KiB")
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), "utf-8-sig")
    # Bytes of a legacy code page do no harm in a comment. In a value they are refused below.
    return read_text(raw.decode(encoding, errors="replace"), str(path))


def read_text(text: str, source: str) -> Node:
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # pasted from a web page
    # PyYAML's messages quote the line, which may hold a secret, so they are not passed on whole.
    try:
        return _Loader(text, source).document()
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(
            f"{source}, line {line}: has a control character; save the file as plain UTF-8 text"
        ) from None
    except yaml.MarkedYAMLError as error:
        where = error.problem_mark
        place = f"{source}, line {where.line + 1}" if where else source
        for start, advice in _SLIPS.items():
            if where and text.startswith(start, where.index):
                raise InputError(f"{place}: {advice}") from None
        problem = _QUOTED.sub("", error.problem or "")
        if error.context and error.context_mark:
            problem += f", {error.context} from line {error.context_mark.line + 1}"
        raise InputError(f"{place}: is not valid YAML: {problem}") from None
    except RecursionError:
        raise InputError(f"{source}: is nested too deeply, or an alias holds itself") from None
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(f"{source}: is not valid YAML: a bad escape or number") from None


class _Loader(yaml.SafeLoader):
    """PyYAML's aliases and merges, with limits, and with errors that quote no secret."""

    def __init__(self, text: str, source: str) -> None:
        super().__init__(text)
        self._source = source
        self._values = 0

    def document(self) -> Node:
        root = Node(None, self._source)
        while self.check_node() and (tree := self.get_node()):
            if tree.tag != _NULL:
                if root.value is not None:
                    raise self._refuse(tree, "starts a second document; remove the ---")
                self._check(tree, ())
                root = self._convert(tree)
        return root

    def compose_node(self, parent: Any, index: Any) -> yaml.Node | None:
        """Refuse the syntax that an unquoted secret can be mistaken for."""
        event = self.peek_event()  # type: ignore[no-untyped-call]
        if not isinstance(event, yaml.AliasEvent):
            self.anchors.pop(event.anchor, None)  # YAML lets an anchor be set again
            if event.tag not in (None, "tag:yaml.org,2002:str"):
                raise self._refuse(event, "has a YAML tag; quote a value that starts with !")
            if event.anchor and getattr(event, "value", None) == "":
                raise self._refuse(event, "has an empty anchor; quote a value that starts with &")
        elif event.anchor not in self.anchors:
            raise self._refuse(event, "has an unknown alias; quote a value that starts with *")
        return super().compose_node(parent, index)

    def _check(self, node: yaml.Node, path: tuple[str, ...]) -> None:
        """Follows every alias, so whatever passes is small enough to merge and convert."""
        self._values += 1
        if self._values > MAX_VALUES:
            raise self._refuse(node, f"with its aliases expanded, has over {MAX_VALUES:,} values")
        if isinstance(node, yaml.SequenceNode):
            for item in node.value:
                self._check(item, path)
        elif isinstance(node, yaml.MappingNode):
            seen: dict[str, yaml.Node] = {}
            for key, value in node.value:
                if not isinstance(key, yaml.ScalarNode) or key.tag == _NULL:
                    raise self._refuse(key, "a key must be a name; put it in quotes")
                inner = (*path, key.value)
                if key.value in seen:
                    # Keys under a token are a secret that YAML took for a mapping.
                    shown = path if path and path[-1].endswith(("token", "url")) else inner
                    advice = f"keep this one or the one in {self._origin(seen[key.value])}"
                    name = ".".join(map(show_key, shown))
                    raise self._refuse(key, f"{name}: is given twice; {advice}")
                seen[key.value] = key
                self._check(value, inner)
        elif "\N{REPLACEMENT CHARACTER}" in node.value:
            raise self._refuse(node, "is not UTF-8; save the file as UTF-8")

    def _convert(self, node: yaml.Node, key: yaml.Node | None = None) -> Node:
        origin = self._origin(key or node)
        if isinstance(node, yaml.MappingNode):
            self.flatten_mapping(node)
            return Node({key.value: self._convert(item, key) for key, item in node.value}, origin)
        if isinstance(node, yaml.SequenceNode):
            return Node([self._convert(item) for item in node.value], origin)
        return Node(None if node.tag == _NULL else node.value, origin)

    def _origin(self, place: Any) -> str:
        return f"{self._source}, line {place.start_mark.line + 1}"

    def _refuse(self, place: yaml.Node | yaml.Event, problem: str) -> InputError:
        return InputError(f"{self._origin(place)}: {problem}")


def show_key(key: str) -> str:
    """A key for an error. With its `: ` mistyped, a key runs on into a value that may be secret."""
    name = re.split(r"[\s:=]", key, maxsplit=1)[0][:70]
    return ascii(name)[1:-1] + ("..." if name != key else "")
