"""Stores copies of the user's code as it ran. They are for people to read, and nothing loads them."""

from collections.abc import Iterable

from experiments.usercode.code_refs import CodeRef
from orchestrator.store.folder import Folder


def keep_code(folder: Folder, refs: Iterable[CodeRef]) -> None:
    """Store each version of the code in a subfolder, named as `code` in the settings of its cells."""
    for source in {ref.source for ref in refs if ref.source}:
        for name, text in source.files:
            if not (folder.path / (path := f"code/{source.digest}/{name}")).exists():
                folder.write(path, text.encode())
