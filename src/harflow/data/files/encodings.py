"""Decodes a text file's bytes, and guesses the encoding where the user gives none."""

import codecs
import re
import unicodedata

from harflow.errors import InputError

_MARKS = dict.fromkeys([codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE], "utf-32")
_MARKS |= dict.fromkeys([codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE], "utf-16")
_SAMPLE = 2**20
_ESCAPED = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text, with composed accents and one kind of line end."""
    encoding = encoding or marked_encoding(data)
    if not encoding and re.search(rb"[\x01-\x08\x0e-\x19]", data[:4096]):
        raise InputError(
            "This is not a kind of file that harflow reads. Save it as CSV, xlsx or Parquet."
        )
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"line {line}: The text is not {encoding}. Set `encoding`.") from None
        text = _legacy(data, notes)
    return normalised(text)


def normalised(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\xa0", " "))
    return text


def marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy(data: bytes, notes: list[str]) -> str:
    text = data.decode("utf-8", "surrogateescape")
    foreign = re.findall(r"[^\0-\x7f]+", text[:_SAMPLE])
    letters = "".join(foreign)
    broken = sum(ord(letter) in _ESCAPED for letter in letters)
    if 2 * broken <= len(letters):
        notes.append("The text was read as UTF-8 with stray cp1252 bytes; `encoding` sets another.")
        return text.translate(_ESCAPED)
    encoding = "cp1252"
    # Detection is a toss-up on a few accents, and sound on whole words in another script.
    if len(letters) > 2.5 * len(foreign):
        from charset_normalizer import from_bytes

        words = re.findall(rb"[^\n,;\t]*[\x80-\xff][^\n,;\t]*", data[: _SAMPLE // 16])
        usual = ["cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1255", "cp1256"]
        best = from_bytes(b" ".join(words), cp_isolation=[*usual, "cp874", "cp1252"]).best()
        encoding = best.encoding if best else encoding
    notes.append(f"The text is not UTF-8, and was read as {encoding}; `encoding` sets another.")
    return data.decode(encoding, "replace")
