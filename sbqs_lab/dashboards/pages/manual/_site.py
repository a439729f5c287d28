"""The built manual. It is kept in the user's cache, and built again whenever one of its sources changes."""

import atexit
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

from sbqs_lab.dashboards.pages.manual import _files

_BUILDING = threading.Lock()


@cache
def folder() -> Path:
    """Where the site is, or will be. A server asks before it forks, so that its processes agree."""
    sources = [_files.ROOT / "docs", _files.ROOT / "notebooks", Path(__file__).parents[3]]
    files = sorted(file for source in sources for file in source.rglob("*.*") if "__pycache__" not in file.parts)
    return _cache() / _digest([(file, file.lstat().st_mtime_ns) for file in files])


def is_built() -> bool:
    return (folder() / "index.html").is_file()


def build() -> None:
    """Build the site unless it is there. If that fails, raise a RuntimeError with the builder's last words."""
    with _BUILDING:
        if is_built():
            return
        folder().parent.mkdir(parents=True, exist_ok=True)
        # Another process may be building too, so a site gets its name only when it is whole.
        draft = Path(tempfile.mkdtemp(dir=folder().parent))
        command = [sys.executable, "-m", "docs.builder", "--served", str(draft)]
        done = subprocess.run(command, cwd=_files.ROOT, capture_output=True, text=True, errors="replace", check=False)
        if done.returncode == 0:
            with suppress(OSError):
                draft.rename(folder())
        if not is_built():
            shutil.rmtree(draft, ignore_errors=True)
            raise RuntimeError(done.stderr.strip().rpartition("\n")[2] or f"the builder ended with {done.returncode}")
        for outdated in set(folder().parent.iterdir()) - {folder()}:
            shutil.rmtree(outdated, ignore_errors=True)


def _cache() -> Path:
    """This installation's own folder in the user's cache or, if that cannot be written, one that lasts for this run."""
    place = platformdirs.user_cache_path("sbqs_lab", appauthor=False) / f"manual-{_digest(_files.ROOT)}"
    nearest = next(each for each in (place, *place.parents) if os.path.exists(each))
    if nearest.is_dir() and os.access(nearest, os.W_OK):
        return place
    passing, owner = tempfile.mkdtemp(prefix="sbqs_lab-"), os.getpid()

    @atexit.register
    def remove() -> None:
        if os.getpid() == owner:
            shutil.rmtree(passing, ignore_errors=True)

    return Path(passing)


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:12]
