"""Bytes become plain text here, with one encoding, one kind of minus, space and line end, and no comments."""

import codecs
import re

from sbqs_lab.basics import _limits

_SAVE = "save the matrix as CSV or .npy"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an .xls workbook, or one with a password; save it as .xlsx or CSV",
    b"MATLAB 7.3 MAT": "a .mat file of version 7.3, which is HDF5; save it with the option -v7",
    b"\x89HDF": f"an HDF5 file; {_SAVE}",
    b"\x1f\x8b": "compressed; unpack it first",
    **{b"\x80" + bytes([version]): f"a pickle, which could run code; {_SAVE}" for version in range(2, 6)},
}
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Not Unicode's own normalisation, which would turn 10² into 102.
_PLAIN: dict[int, int | str | None] = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},
    **dict.fromkeys(map(ord, "−‐‑‒–—﹣"), "-"),
    **dict.fromkeys([0xA0, 0x202F, 0x205F, 0x3000, *range(0x2000, 0x200B)], " "),
    **dict.fromkeys([0x1A, 0x2060, 0xFEFF, *range(0x200B, 0x2010), *range(0x202A, 0x202F)], None),
    **dict.fromkeys(map(ord, "\r\v\f\x85\u2028\u2029"), "\n"),
    **dict.fromkeys(map(ord, "“”„"), '"'),
    **dict.fromkeys(map(ord, "‘’′"), "'"),
    **dict.fromkeys(map(ord, "×⋅"), "*"),
    **dict.fromkeys(map(ord, "⟩〉"), ">"),
    **dict.fromkeys(map(ord, "∣"), "|"),
}
# Between whole numbers, a raised dot could be a decimal point. Text from a PDF may have a soft hyphen for a minus.
_PRODUCT_DOT = re.compile(r"(?<![0-9.])([0-9]++·(?!10(?:[\^⁺⁻⁰¹²³⁴-⁹]|\*\*))[0-9]++)(?!\.)|·")
_SOFT_HYPHEN = re.compile(r"(?<=[^\W\d]{2})\xad(?=[^\W\d])|\xad(?=[,;\t\n]|$)")
# A spreadsheet's #DIV/0! and ####, and the signs in "50 %" and "(k % N)", are not comments.
_COMMENT = re.compile(
    r'(?:^"?(?=#)|(?<=\s))(?!(?<=[0-9]\t)#{3,}+(?! \w)|#{3,}+"?[,;\t] *+[-+]?[0-9])'
    r"#(?!N/[ADB]\b|NV\b|Н/Д|[¡¿]?[A-ZА-Я/0]{3,8}[!?])[^\n]*"
    r"|^[ \t]*+(?:(?:%|//)[^\n]*|```[a-z+]*+ *+$)"
    r"|(?<=[\s;\]])(?!% ?\w++ *+(?:[-+] *+[0-9]++ *+)?[]})])(?:%++|//) ?[^\W\d][^\n]*",
    re.MULTILINE,
)


def check_size(size: int) -> None:
    if size > _limits.FILE_BYTES:
        raise ValueError(f"the input is past the limit of {_limits.FILE_BYTES / 1024**2:g} MB; give a smaller matrix")


def decode(data: bytes) -> str:
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise ValueError(f"the file is {kind}")
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        # Code pages agree on digits and signs, so the wrong one can only spoil a title or a label.
        text = data.decode("cp1252", errors="replace")
    if re.search(r"[\x00-\x08]", text):
        raise ValueError(f"the file is binary, or is text that was cut short; {_SAVE}")
    return text


def plain(text: str) -> str:
    """The text with ASCII signs, spaces and line ends."""
    if not isinstance(text, str):
        raise TypeError(f"text must be a str, got {type(text).__name__}")
    check_size(len(text))
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").translate(_PLAIN)
    return _PRODUCT_DOT.sub(lambda match: match[1] or "*", _SOFT_HYPHEN.sub("", text))


def without_comments(text: str) -> str:
    """The text without its comments. Lines keep their numbers."""
    return _COMMENT.sub("", text)


def quote(text: str) -> str:
    """A piece of the input, short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "…")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16, every other byte of ASCII text is zero.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
