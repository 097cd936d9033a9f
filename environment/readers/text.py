"""Bytes to text, however the file was saved."""

import codecs

from ..errors import InputError, shown

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def decode_text(
    data: bytes, place: str, encoding: str | None = None, notes: list[str] | None = None
) -> str:
    """Text with `\\n` line ends, from UTF-8, UTF-16, UTF-32 or a legacy code page.

    Bytes that are not Unicode are read as `encoding`, else as cp1252, which `notes` then records.
    """
    wide = _wide_encoding(data)
    try:
        text = data.decode(wide or encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"{place}: encoding = {shown(encoding)} is unknown; name one like 'cp1250'"
        ) from None
    except ValueError as error:
        if wide or encoding:
            raise InputError(f"{place}: cannot be decoded ({error}); save it as UTF-8") from None
        # Byte by byte, so that one stray byte does not garble the rest of a UTF-8 file.
        text = data.decode(errors="surrogateescape").translate(_LEGACY)
        if notes is not None:
            notes.append("not Unicode, so read as cp1252; set `encoding` if names look wrong")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{place}: holds binary data, not text; save it as UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _wide_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # Without a mark, Latin text in UTF-16 shows as a zero in every other byte.
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 8 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
