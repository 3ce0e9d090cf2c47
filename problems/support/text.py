"""Reads text files as people save them, and formats counts and lists for messages."""

import codecs
import logging
import re
import reprlib
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from problems.support.settings import InputError

MAX_LABEL = 200

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit // 2**20} MB")
    return data


def read_text(path: Path, limit: int, *, lenient: bool = False) -> str:
    """Return the file's text with \\n for every line end, whatever its encoding.

    A file that is not Unicode is read as Windows-1252 if it looks like that, or if `lenient` is set.
    """
    data = read_bytes(path, limit)
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError as error:
        text = data.decode("cp1252", errors="replace")
        if not lenient and "\0" not in text:
            if re.search(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]", data):
                line = data.count(b"\n", 0, error.start) + 1
                raise InputError(f"{path}:{line}: this is not UTF-8; save the file as UTF-8") from None
            logging.getLogger("manyfront").warning(f"{path} is not UTF-8; it is read as Windows-1252.")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file; it holds zero bytes")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2], data[1:200:2]
    if odd.count(0) > 0.8 * len(odd) and 0 not in even:
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > 0.8 * len(even) and 0 not in odd else "utf-8"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listing(items: Sequence[str], most: int = 100) -> str:
    """Join items as in a sentence: a, b and c."""
    *others, last = [*items[: most - 1], f"{len(items) - most + 1:,} more"] if len(items) > most else items
    return f"{', '.join(others)} and {last}" if others else last


def shortened(items: Sequence[str], most: int) -> str:
    """Join items with commas, and say how many are left out beyond the first `most`."""
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def checked_label(text: str, key: str) -> str:
    if not 0 < len(text.strip()) <= MAX_LABEL or any(unicodedata.category(c) in ("Cc", "Cs") for c in text):
        raise InputError(f"{key}: got {reprlib.repr(text)}; allowed: one line of 1 to {MAX_LABEL} characters")
    return unicodedata.normalize("NFC", text.strip())


def span(low: float, high: float) -> str:
    return f"{low:,.0f}" + (f" to {high:,.0f}" if high > low else "")
