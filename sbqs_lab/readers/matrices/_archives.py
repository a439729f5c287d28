"""What the files that hold several arrays, packed, have in common."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from sbqs_lab.basics import _checks, _limits
from sbqs_lab.readers._text import quote

ZIP = b"PK\x03\x04"


class Refusal(ValueError):
    """Our own message, among a library's errors."""


def check_unpacked(size: int) -> None:
    if size > _limits.UNPACKED_BYTES:
        limit = _limits.UNPACKED_BYTES / 1024**2
        raise Refusal(f"the file unpacks to more than the limit of {limit:g} MB; save the matrix alone")


def opened_zip(data: bytes) -> zipfile.ZipFile:
    """Open an archive if the sizes that it states are within the limit. No member yields more than it states."""
    with unless_damaged("zip"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        check_unpacked(sum(member.file_size for member in archive.infolist()))
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in archive.infolist()):
            raise Refusal("the file is packed in an unusual way; save it again as .xlsx or with numpy.savez")
    return archive


def chosen(candidates: Mapping[str, bool], name: str | None, kind: str) -> str:
    """The candidate to read: `name`, or else the only one that holds a matrix or a vector."""
    if name is not None:
        return _checks.choice(name, kind, candidates)
    fit = [key for key, is_fit in candidates.items() if is_fit]
    if not fit:
        fix = "enter one and save it again" if kind == "sheet" else "save one by itself, outside any structure"
        raise Refusal(f"no {kind} in the file holds a matrix of numbers; {fix}")
    if len(fit) > 1:
        names = ", ".join(map(quote, fit[:8])) + (", …" if len(fit) > 8 else "")
        raise Refusal(f"more than one {kind} could be the matrix: {names}; save it alone, or pass name={fit[0][:60]!r}")
    return fit[0]


@contextmanager
def unless_damaged(suffix: str, fix: str = "save it again") -> Iterator[None]:
    """Report any error in this block as a damaged file, for which a library may raise anything at all."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Refusal:
        raise
    except Exception:
        raise ValueError(f"the {suffix} file is damaged or cut short; {fix}") from None
