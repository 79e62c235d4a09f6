"""From a file's bytes to text."""

import codecs
import re

import charset_normalizer

from bayesfish.data.notes import Notes
from bayesfish.data.problems import listing
from bayesfish.errors import InputError, quote

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = {"cp1252": "Windows-1252", "cp932": "Shift-JIS", "gbk": "GBK"}
_SAMPLE_BYTES = 100_000
_OR_NAME = ', or name its encoding, as in encoding="cp1252" (--encoding)'


def decode(
    data: bytes, label: str, encoding: str | None, notes: Notes, *, can_name: bool = True
) -> str:
    """Return the text of a file, and flag the encoding if it had to be inferred.

    ``can_name`` says whether the user has a way to name this file's encoding.
    """
    remedy = f"the file as UTF-8{_OR_NAME if can_name else ''}."
    declared = marked_encoding(data, encoding)
    try:
        return data.decode(declared or "utf-8")
    except UnicodeError as error:
        inferred = None if declared else _code_page(data)
        if inferred is None:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{label}, line {line}: the text is not in the encoding {declared or 'UTF-8'}"
                f"{'' if declared else ', and its encoding cannot be told'}. Save {remedy}"
            ) from None
    text = data.decode(inferred)
    words = re.findall(r'[^\s,;"]+', text[:_SAMPLE_BYTES])
    examples = listing(map(quote, dict.fromkeys(w for w in words if not w.isascii())), most=3)
    notes.flag(
        f"{label} is not UTF-8 and was read as {_CODE_PAGES[inferred]}, which gives {examples}. "
        f"If that looks wrong, save {remedy}"
    )
    return text


def marked_encoding(data: bytes, named: str | None = None) -> str | None:
    """Return the encoding that the bytes show or the user named, if there is one."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    return marked or named or _unmarked_utf16(data)


def lines_of(text: str) -> list[str]:
    """Split text at any line end, and only there, so that line numbers match an editor's."""
    return re.split(r"\r\n|\r|\n", text.rstrip("\x1a"))


def _unmarked_utf16(data: bytes) -> str | None:
    # Digits and separators, most of any table, have a zero as every second byte.
    head = data[:_SAMPLE_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if abs(even - odd) <= len(head) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _code_page(data: bytes) -> str | None:
    # A table has too few words for statistical detection alone, so that only breaks ties.
    likely = [name for name in _CODE_PAGES if _looks_like(data, name)]
    if len(likely) < 2:
        return likely[0] if likely else None
    best = charset_normalizer.from_bytes(data, cp_isolation=likely).best()
    return best.encoding if best else None


def _looks_like(data: bytes, code_page: str) -> bool:
    """Say whether the bytes give everyday characters of the code page's languages."""
    try:
        text = data.decode(code_page)
        pairs = re.findall(rb"[\x80-\xff].", text.encode("gb2312")) if code_page == "gbk" else []
    except UnicodeError:
        return False
    # GB2312 keeps its rare characters from 0xD8 on, which is where Cyrillic text lands.
    if sum(pair[0] >= 0xD8 for pair in pairs) > len(pairs) / 2:
        return False
    if code_page == "cp1252":
        # Asian text gives long runs of accents, and UTF-8 an 'Ã' before a symbol.
        return not re.search(r"[^\x00-\x7f]{4}|[ÂÃ][\x80-\xbf]|[ƒ‚ˆ‹›˜†‡]", text)
    # An accent and the letter after it can pass for one ideograph inside a Latin word, and
    # Chinese read as Shift-JIS gives half-width kana or private characters.
    odd = r"[a-z][^\x00-\x7f](?![^\x00-\x7f])|(?<![^\x00-\x7f])[^\x00-\x7f][a-z]"
    if re.search(odd + r"|[\x80\ue000-\uf8ff\uff61-\uff9f]", text):
        return False
    return bool(re.search(r"[^\x00-\x7f]{2}|年", text))
