"""Detecting a text file's encoding, and decoding the file."""

import codecs
import re
import warnings
from collections.abc import Iterable, Sequence

from sqcopula.errors import FitWarning, InputError

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1257, 1255, 1256, 932, 936, 949, 950)
]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
# Western European text has only isolated accented letters. A run of non-ASCII characters, or a
# symbol inside a word, suggests that another script was decoded with the wrong code page.
_GARBLED = re.compile(
    r"[^\x00-\x7f\s]{3}|[^\x00-\x7f\s]{2}(?![A-Za-z])(?<![A-Za-z]..)|[A-Za-z][³¹¾¿¥£§©®¬¯¸ˆ˜†‡‰ƒ¤¦¨ªº¶][a-z]"
)


def decode(
    content: bytes, names: Sequence[str], encoding: str | None, likely: str | None = None
) -> str:
    """Decode a file with ``encoding`` or, if that is None, with a detected encoding.

    Detection tries Unicode first, then the code page ``likely``, and then the other code pages.
    Those code pages are ranked by how many of the column ``names`` appear in the decoded text.
    """
    candidates = [encoding] if encoding else _candidates(content, names, likely)
    for candidate in candidates:
        try:
            text = content.decode(candidate)
        except UnicodeError:
            if candidate == "utf-8":
                _refuse_mixed(content)
            continue
        except LookupError:
            raise InputError(f"--encoding {encoding} is unknown. Try utf-8 or cp1252.") from None
        if "\n" in text or "\r" in text or text.isprintable() or "\t" in text:
            if "\0" in text:
                line = text.count("\n", 0, text.index("\0")) + 1
                raise InputError(
                    f"it has a NUL byte in line {line}, so it is binary or damaged. Save it again "
                    "as CSV, xlsx, Parquet or Stata."
                )
            if _CONTROL.search(text, 0, 100_000):
                break
            if candidate.startswith("cp") and candidate not in (encoding, likely):
                note = (
                    f"The file is not Unicode and was read as {candidate}; --encoding sets another."
                )
                warnings.warn(note, FitWarning, stacklevel=2)
            return text.lstrip("\ufeff").rstrip("\x1a")
    if encoding:
        raise InputError(
            f"it is not text in --encoding {encoding}. Omit the option, or try another."
        )
    raise InputError("it is binary, not a table. Save it as CSV, xlsx, Parquet or Stata.")


def is_guessed(content: bytes, names: Sequence[str]) -> bool:
    """Tell whether the encoding is only a guess.

    That is the case if the file is not Unicode and all column ``names`` are ASCII, since ASCII
    names cannot distinguish between code pages.
    """
    if len(_candidates(content, names)) == 1 or not all(name.isascii() for name in names):
        return False
    try:
        content.decode("utf-8")
    except UnicodeError:
        return True
    return False


def refuse_garbled(content: bytes, cells: Iterable[object]) -> None:
    """Raise `InputError`, suggesting other encodings, if a cell seems to be wrongly decoded."""
    texts = (cell for cell in cells if isinstance(cell, str) and not cell.isascii())
    if garbled := next((text for text in texts if _GARBLED.search(text)), None):
        from charset_normalizer import from_bytes

        guesses = [match.encoding for match in from_bytes(content[:200_000])][:2]
        others = [
            name for name in dict.fromkeys([*guesses, "gbk", "cp932", "cp1251"]) if name != "cp1252"
        ]
        raise InputError(
            f"it is not Unicode, and as Western text it has {garbled[:20]!r}. Give its --encoding, "
            f"such as {', '.join(others)}, or save it as UTF-8."
        )


def _candidates(content: bytes, names: Sequence[str], likely: str | None = None) -> list[str]:
    for mark, name in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return [name]
    if 10 * content[:2000].count(0) > len(content[:2000]):
        little = content[1:2000:2].count(0) > content[:2000:2].count(0)
        return ["utf-16-le" if little else "utf-16-be"]

    def names_in(page: str) -> int:
        folded = content[:100_000].decode(page, "ignore").casefold()
        return sum(name.casefold() in folded for name in names)

    pages = sorted(_CODE_PAGES, key=lambda page: -names_in(page))
    if likely and not codecs.lookup(likely).name.startswith("utf"):
        pages.insert(0, likely)
    return ["utf-8", *pages]


def _refuse_mixed(content: bytes) -> None:
    """Raise `InputError` if a file is mostly valid UTF-8 but contains some invalid bytes.

    Falling back to a code page would garble all the valid non-ASCII characters.
    """
    text = content.decode("utf-8", "replace")
    if len(text) - len(text.encode("ascii", "ignore")) > 2 * text.count("\ufffd"):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(f"it is UTF-8, but line {line} is not. Correct that, or give --encoding.")
