"""Stores copies of the user's code as it ran. They are for people to read, and nothing loads them."""

from collections.abc import Iterable

from experiments.plugins.recipes import Recipe
from orchestrator.store.folder import Folder


def keep_code(folder: Folder, recipes: Iterable[Recipe]) -> None:
    """Store each version of the code in a subfolder, named as `code` in the settings of its cells."""
    for source in {recipe.source for recipe in recipes if recipe.source}:
        for name, text in source.files:
            if not (folder.path / (path := f"code/{source.digest}/{name}")).exists():
                folder.write(path, text.encode())
