"""Parses YAML into a tree of text nodes, each of which knows its file and line.

No scalar is given a type here. YAML's own guesses (`1e5` is text, `no` is false, `010` is 8) are not what
people mean, so each setting reads its text in the way that fits it.
"""

import contextlib
import re
from collections.abc import Iterator
from typing import Any, TypeAlias

import yaml

from problems.support.settings import InputError, fold

MAX_BYTES = 4 * 2**20
MAX_DEPTH = 20
MAX_VALUES = 300_000  # with aliases expanded


class Text(str):
    where: str
    quoted = False
    value: Any = None
    """If the campaign was given in Python, this is the number or the object that the text stands for."""

    @property
    def is_null(self) -> bool:
        return not self.quoted and self in ("", "~", "null", "Null", "NULL")


class Seq(list["Node"]):
    where: str


class Map(dict[Text, "Node"]):
    where: str


Node: TypeAlias = Text | Seq | Map


class LocatedError(InputError):
    def __init__(self, node: Node, message: str) -> None:
        super().__init__(f"{node.where}: {message}")


def placed(node: Any, where: str) -> Any:
    node.where = where
    return node


@contextlib.contextmanager
def located(node: Node, context: str = "") -> Iterator[None]:
    """Prefix any `InputError` of the block with the file and line of `node`, or of its key at fault."""
    try:
        yield
    except LocatedError:
        raise
    except InputError as error:
        keys = [key for key in node if fold(key) == fold(error.key or "")] if isinstance(node, Map) else []
        raise LocatedError(keys[0] if keys else node, f"{context}{error}") from None


def parse(text: str, origin: str) -> Node:
    try:
        return _Builder(text, origin).document()
    except yaml.MarkedYAMLError as error:
        marks = [mark.line for mark in (error.problem_mark, error.context_mark) if mark]
        lines = [*text.split("\n"), ""]
        raise InputError(f"{origin}:{marks[0] + 1}: {_cause(error, [lines[n] for n in marks])}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, text.find(chr(error.character))) + 1
        raise InputError(
            f"{origin}:{line}: the control character U+{error.character:04X} is not allowed"
        ) from None


def _cause(error: yaml.MarkedYAMLError, lines: list[str]) -> str:
    if any("\t" in line for line in lines):
        return "this line holds a tab; YAML is indented with spaces only"
    start = f" from line {error.context_mark.line + 1}" if error.context_mark else ""
    return f"not valid YAML: {error.problem}" + (f" ({error.context}{start})" if error.context else "")


class _Builder:
    def __init__(self, text: str, origin: str) -> None:
        # Word processors and web pages leave such characters behind.
        text = re.sub("[\u200b\u2060\ufeff]", "", text.replace("\xa0", " "))
        text = re.sub(r"(?m)^```\w*$", "", text)
        self.events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self.origin, self.values = origin, 0
        self.anchors: dict[str, tuple[Node, int, int]] = {}
        self.deepest = 0

    def document(self) -> Node:
        roots = [self._node(event, 1) for event in self.events if isinstance(event, yaml.NodeEvent)]
        roots = [root for root in roots if not (isinstance(root, Text) and root.is_null)]
        if not roots:
            raise InputError(
                f"{self.origin}: the file is empty; `manyfront init quickstart` writes an example"
            )
        if len(roots) > 1:
            raise LocatedError(roots[1], "a second document starts here; a file holds one campaign")
        return roots[0]

    def _node(self, event: Any, depth: int) -> Node:
        where = f"{self.origin}:{event.start_mark.line + 1}"
        before = self.values
        outer = self.deepest
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"{where}: the alias *{event.anchor} names no finished anchor")
            node, values, height = self.anchors[event.anchor]
            self._count(where, values, depth + height)
            return node
        self.deepest = 0
        self._count(where, 1, depth)
        if event.tag and not re.fullmatch("!|tag:yaml.org,2002:(str|int|float)", event.tag):
            raise InputError(f"{where}: the tag {event.tag} is not allowed; write plain values")
        if isinstance(event, yaml.ScalarEvent):
            node = _scalar(event.value, bool(event.style), where)
        else:
            children = []
            while not isinstance(child := next(self.events), yaml.CollectionEndEvent):
                children.append(self._node(child, depth + 1))
            node = (_mapping if isinstance(event, yaml.MappingStartEvent) else _sequence)(children, where)
        if event.anchor:
            self.anchors[event.anchor] = node, self.values - before, self.deepest - depth
        self.deepest = max(self.deepest, outer)
        return node

    def _count(self, where: str, values: int, depth: int) -> None:
        self.values = self.values + values
        self.deepest = max(self.deepest, depth)
        if self.values > MAX_VALUES:
            raise InputError(f"{where}: more than the limit of {MAX_VALUES:,} values, with aliases expanded")
        if depth > MAX_DEPTH:
            raise InputError(f"{where}: nested deeper than the limit of {MAX_DEPTH} levels")


def _scalar(value: str, quoted: bool, where: str) -> Text:
    if not quoted and len(value) > 1 and value[0] + value[-1] in ("“”", "‘’"):
        value, quoted = value[1:-1], True
    text = placed(Text(value), where)
    text.quoted = quoted
    return text


def _continues(before: Node, piece: Node) -> bool:
    """Return whether YAML has wrongly cut one value, such as `max(a, b)` or `25,000`, at its comma."""
    if not (isinstance(before, Text) and isinstance(piece, Text)) or before.quoted or piece.quoted:
        return False
    thousands = re.fullmatch(r"[1-9]\d{0,2}(,\d{3})*", before) and re.fullmatch(r"0\d\d", piece)
    return bool(thousands) or before.count("(") > before.count(")")


def _joined(before: Node, piece: Node) -> Text:
    return placed(Text(f"{before},{piece}"), before.where)


def _sequence(children: list[Node], where: str) -> Seq:
    items: Seq = placed(Seq(), where)
    for child in children:
        items.append(_joined(items.pop(), child) if items and _continues(items[-1], child) else child)
    return items


def _mapping(children: list[Node], where: str) -> Map:
    own: dict[Text, Node] = {}
    inherited: dict[Text, Node] = {}
    for key, value in zip(children[::2], children[1::2], strict=True):
        last = next(reversed(own), None)
        if not isinstance(key, Text):
            raise LocatedError(key, "a key must be a name, not a list or a map")
        if key == "<<":
            for source in reversed(value) if isinstance(value, Seq) else [value]:
                if not isinstance(source, Map):
                    raise LocatedError(key, "<< takes a map, or a list of maps")
                inherited |= source
        elif last and value == "" and _continues(own[last], key):
            own[last] = _joined(own[last], key)
        elif key in own:
            first = next(other for other in own if other == key)
            raise LocatedError(key, f"the key '{key}' is given twice; first at {first.where}")
        else:
            own[key] = value
    return placed(Map(inherited | own), where)


def dump(node: Node) -> str:
    """Return YAML that parses to the same tree. Text has quotes if it had them, or if YAML needs them."""

    def converted(node: Node) -> yaml.Node:
        if isinstance(node, Text):
            tag = yaml.resolver.Resolver().resolve(yaml.ScalarNode, node, (not node.quoted, True))
            return yaml.ScalarNode(
                tag, str(node) if node or node.quoted else "null", style="'" if node.quoted else None
            )
        is_flat = all(isinstance(each, Text) for each in (node.values() if isinstance(node, Map) else node))
        if isinstance(node, Seq):
            return yaml.SequenceNode("tag:yaml.org,2002:seq", list(map(converted, node)), flow_style=is_flat)
        pairs = [(converted(key), converted(item)) for key, item in node.items()]
        return yaml.MappingNode("tag:yaml.org,2002:map", pairs, flow_style=False)

    return yaml.serialize(converted(node), allow_unicode=True, width=110)
