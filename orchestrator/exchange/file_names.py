"""Finds the files that hold fronts, and reads the algorithm, problem and seed from their names."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from problems.registry import PROBLEMS
from problems.support.settings import InputError

MAX_DEPTH = 6

_VARIANTS = "d?c[1-3]|minus|inverted|inverse|inv|convex|scaled|constrained|rotated|shifted|noisy|neg|negative"
_SUITES = r"(?:dtlz|wfg|zdt|maf)\d{1,2}"
_LOOKALIKE = (
    rf"(?:(?:{_VARIANTS})[-_ .]?|[ics]-?|[mr]){_SUITES}"
    rf"|{_SUITES}(?:[-_ ]?(?:minus|inverted|inv|convex|scaled|rotated)|im|bz|[a-z]|\^?-1(?=_))"
)
_NO_FRONT = re.compile(
    r"(VAR|TIME|BEST_[A-Z+]+|MEDIAN_[A-Z+]+)(?![A-Za-z]).*|(N?HV|I?GD\+?|EP|EPSILON|G?SPREAD|ER)(\.\w+)?"
    r"|(?i:.+[-_.](vars?|variables|decs?|popdec|x)([-_.]\d+)?\.\w+|readme.*|QualityIndicatorSummary.csv"
    r"|thumbs.db|desktop.ini|.+\.(png|jpe?g|pdf|svg|eps|fig|md|py|m|r|tex|zip|html))"
)


@dataclass(frozen=True)
class Hints:
    problem: str | None = None
    objectives: int | None = None
    seed: int | None = None
    variables: int | None = None
    algorithm: str = ""


def front_files(paths: list[Path]) -> tuple[list[Path], list[Path]]:
    """Return the files to read, and those that are skipped because they hold something else."""
    found = list(dict.fromkeys(file for path in paths for file in _under(path, MAX_DEPTH)))
    fronts = [file for file in found if not _NO_FRONT.fullmatch(file.name)]
    if not fronts:
        hint = f": by its name, {found[0].name} holds something else" if found else ""
        raise InputError(f"there is no file of fronts in {', '.join(map(str, paths[:5]))}{hint}")
    return fronts, sorted(set(found) - set(fronts))


def _under(path: Path, depth: int) -> list[Path]:
    """Return a folder's files. Its subfolders are searched if it has no fronts of its own."""
    if not path.is_dir():
        return [path]
    children = [child for child in sorted(path.iterdir()) if not child.name.startswith((".", "__"))]
    files = [child for child in children if child.is_file()]
    if depth and all(_NO_FRONT.fullmatch(file.name) for file in files):
        files += [file for child in children if child.is_dir() for file in _under(child, depth - 1)]
    return files


def problem_in(text: str, own: Iterable[str] = ()) -> re.Match[str] | None:
    """Find the name of a built-in problem, of one of `own`, or of a variant of a built-in problem."""
    names = "|".join(map(re.escape, sorted([*PROBLEMS, *own], key=len, reverse=True)))
    return re.search(rf"(?<![a-z0-9])({_LOOKALIKE}|{names})(?![a-z0-9])", text, re.IGNORECASE)


def hints(path: Path, own: Iterable[str] = (), algorithm: str = "") -> Hints:
    """Read a name such as `RVEA_MaF10_M5_D14_7.txt`, or jMetal's `NSGAII/ZDT1/FUN7.csv`."""
    has_no_suffix = re.fullmatch(r"\.\d+", path.suffix) or problem_in(path.suffix)
    stem, folder = path.name if has_no_suffix else path.stem, path.absolute().parent
    # An algorithm called C1 does not make its problem C1-DTLZ2.
    start = (
        len(algorithm) if stem.startswith(f"{algorithm}_") and problem_in(stem[len(algorithm) :], own) else 0
    )
    in_stem, in_folder = problem_in(stem[start:], own), problem_in(folder.name, own)
    found = in_stem or in_folder
    rest = stem[start + in_stem.end() :] if in_stem else stem
    author = stem[: start + in_stem.start()] if in_stem else ""
    if in_folder and not _author(author):
        author = folder.name[: in_folder.start()] or folder.parent.name
    run = re.search(r"(?:[^a-z0-9]|^|fun|run|seed|r|s)(\d{1,18})$", rest, re.IGNORECASE)
    return Hints(
        re.sub("[_ .]", "-", found[1].lower()) if found and found[1] not in own else found and found[1],
        _count(r"m(\d{1,3})|(\d{1,3})(?:d|obj)", rest, folder.name),
        run and int(run[1]),
        _count(r"d(\d{1,6})", rest, folder.name if in_folder else ""),
        _author(author),
    )


def _author(text: str) -> str:
    """Return the algorithm's name, without dates, run numbers and jMetal's own prefix."""
    words = [word for word in re.split(r"[_.]", text) if not re.fullmatch(r"FUN|(?i:run|seed)?[\d-]*", word)]
    return "_".join(words).strip("- ")


def _count(pattern: str, *texts: str) -> int | None:
    for text in texts:
        if found := re.search(rf"(?<![a-z0-9])(?:{pattern})(?![a-z0-9])", text, re.IGNORECASE):
            return int(next(filter(None, found.groups())))
    return None
