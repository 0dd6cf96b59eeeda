"""Which encoding a text file is in. Tables and settings are both saved by whatever was to hand."""

import codecs
import re

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 936, 949, 950)]
_FOREIGN_WORD = re.compile(rb"[^\s,;\"]{0,40}[\x80-\xff][^\s,;\"]{0,40}")
_SAMPLE_BYTES = 2**20


class EncodingError(ValueError):
    """The message names the cause and the cure."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


def encoding_of(data: bytes, code_page: str | None = None) -> tuple[str, str | None]:
    """The encoding and, if it was guessed, some of the letters that it gives.

    They are letters and not a word, which could be a patient's name.
    """
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding, None
    start = data[:200]
    if start.count(0) > len(start) / 4:
        return ("utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"), None
    try:
        data.isascii() or data.decode()
    except UnicodeDecodeError as error:
        if code_page and not data.startswith(codecs.BOM_UTF8):
            return code_page, None
        return _guess(data, error.start)
    return "utf-8-sig", None


def _guess(data: bytes, first_fault: int) -> tuple[str, str]:
    from charset_normalizer import from_bytes

    start = max(0, first_fault - _SAMPLE_BYTES // 2)
    words = b" ".join(_FOREIGN_WORD.findall(data[start : start + _SAMPLE_BYTES])[:2000])
    as_utf8 = words.decode(errors="replace")
    faults = as_utf8.count("\ufffd")
    if data.startswith(codecs.BOM_UTF8) or sum(c > "\x7f" for c in as_utf8) >= 2 * faults:
        raise EncodingError(
            "The file is UTF-8 but for a letter in another encoding. Retype it, and save as UTF-8.",
            line=len(data[: first_fault + 1].splitlines()),
        )
    if _looks_western(words):
        encoding = "cp1252"
    elif best := from_bytes(words, cp_isolation=_CODE_PAGES).best():
        encoding = best.encoding
    else:
        raise EncodingError(
            "The file is not text in any encoding that could be told. Save it as UTF-8."
        )
    letters = {char for char in words.decode(encoding, errors="replace") if char > "\x7f"}
    return encoding, " ".join(sorted(letters)[:8])


def _looks_western(words: bytes) -> bool:
    """A few names are too little for statistics, which then often miss the commonest code page."""
    text = words.decode("cp1252", errors="replace")
    accented = [char for char in text if char > "\x7f"]
    plain = sum(char.isalpha() for char in text if char <= "\x7f")
    return len(accented) <= plain and all(c.isalpha() or c in "’‘“”–—€°´\xa0" for c in accented)  # noqa: RUF001
