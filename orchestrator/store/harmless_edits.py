"""Remembers which versions of a user's code give the same answers, so that they share their results.

That is known after an edit to comments or layout, and the user can say so of any other edit.
"""

import ast
import contextlib
from collections.abc import Iterable, Mapping
from typing import Any

from experiments.usercode.code_refs import CodeRef
from experiments.usercode.sources import Source
from problems.support.hashing import digest

_READS_ITS_TEXT = ("__doc__", "getdoc", "getsource")


class HarmlessEdits:
    """Maps the hash of some code or data to that of the first one which was its equal.

    The map is a part of the folder's manifest, and is saved with that.
    """

    def __init__(self, manifest: dict[str, Any]) -> None:
        self._manifest = manifest

    @property
    def _same(self) -> dict[str, str]:
        return self._manifest.get("same_code", {})

    def first(self, mark: str) -> str:
        """Return the hash of the first equal of `mark`, which may be `mark` itself."""
        for _ in self._same:
            if mark not in self._same:
                break
            mark = self._same[mark]
        return mark

    def equals(self, mark: str) -> frozenset[str]:
        first = self.first(mark)
        return frozenset({first, *(each for each in self._same if self.first(each) == first)})

    def join(self, new: str, old: str) -> None:
        if (new := self.first(new)) != (old := self.first(old)):
            self._manifest["same_code"] = self._same | {new: old}

    def include(self, other: "HarmlessEdits") -> None:
        for new, old in other._same.items():
            self.join(*((old, new) if new in self._same else (new, old)))

    def note(self, refs: Iterable[CodeRef]) -> None:
        """Join the code with any earlier one that differs only in comments, docstrings and layout."""
        texts: dict[str, Mapping[str, str | bytes]] = {}
        for ref in refs:
            # The hash of an object also covers its values, which no source file shows.
            if isinstance(ref.source, Source) and ref.source.files:
                texts[ref.source.digest] = dict(ref.source.files)
            texts |= {
                file.digest: {file.name: file.content}
                for file in ref.data
                if file.name.endswith(".py") and file.content
            }
        for mark, own in texts.items():
            with contextlib.suppress(SyntaxError, ValueError, RecursionError):
                form = _form(own)
                self.join(*((mark, form) if form in self._same else (form, mark)))

    def version(self, settings: Mapping[str, Any]) -> str:
        """Return a hash of the code and the data files that recorded `settings` name."""
        data = {name: self.first(mark) for name, mark in settings.get("data_files", {}).items()}
        return self.first(
            digest([settings["name"], self.first(settings.get("code", "")), sorted(data.items())])
        )

    def by_version(self, settings: Any) -> Any:
        """Return recorded settings in which each piece of code, at any depth, is given by its version."""
        if isinstance(settings, list | tuple):
            return list(map(self.by_version, settings))
        if not isinstance(settings, dict):
            return settings
        if "name" in settings and isinstance(settings.get("code"), str):
            return settings | {"code": self.version(settings), "data_files": None}
        return {key: self.by_version(value) for key, value in settings.items()}


def _form(texts: Mapping[str, str | bytes]) -> str:
    """Hash source files without their comments and layout. Docstrings count only if the code reads them."""
    trees = {name: ast.parse(text) for name, text in texts.items()}
    if not any(word in str(text) for word in _READS_ITS_TEXT for text in texts.values()):
        for node in (each for tree in trees.values() for each in ast.walk(tree)):
            if isinstance(body := getattr(node, "body", None), list):
                body[:] = [each for each in body if not _is_plain_text(each)]
    return digest(["form", sorted((name, ast.unparse(tree)) for name, tree in trees.items())])


def _is_plain_text(statement: ast.AST) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
