"""The one place where saved bytes become text."""

import codecs

from .errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(content: bytes) -> str:
    """Text with `\\n` line ends, from UTF-8, UTF-16, UTF-32 or a Windows code page.

    All code pages spell numbers and dates alike, so reading every one as Western can misspell a name
    but never change a value.
    """
    encoding = _encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if not encoding.startswith("utf-8"):
            raise InputError(f"the {encoding.upper()} text is damaged or cut off at byte {error.start}") from None
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.rstrip("\x1a").replace("\ufeff", "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (zero := text.find("\0")) >= 0:
        raise InputError("it holds zero bytes, so it is binary or damaged", text.count("\n", 0, zero) + 1)
    return text


def as_utf8(content: bytes) -> bytes:
    """What `decode` gives, encoded again. Most archives are so already."""
    is_plain = content.isascii() and not any(byte in content for byte in b"\r\0\x1a")
    return content if is_plain else decode(content).encode()


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every second byte.
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > 0.8 * len(odd) and not even.count(0):
        return "utf-16-le"
    if even.count(0) > 0.8 * len(even) and not odd.count(0):
        return "utf-16-be"
    return "utf-8"
