"""What is sent is compressed: the libraries' files once, and pages and websocket messages as they go."""

import gzip
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

from bokeh.embed.bundle import extension_dirs
from bokeh.server.views.multi_root_static_handler import MultiRootStaticHandler
from bokeh.server.views.static_handler import StaticHandler
from tornado.web import StaticFileHandler

# For `panel.serve`. Level 4 sends an eighth of a page's messages. Level 1 sends 30% more; 6 takes 50% longer.
COMPRESSING = {"compress_response": True, "websocket_compression_level": 4}
_TEXT = (".js", ".mjs", ".css", ".svg", ".json")
# The pages use about 20 files, of which the largest has 1.4 MB.
_FILES_KEPT, _LARGEST_KEPT = 64, 2_000_000
_SECONDS_WITHOUT_VERSION = 24 * 3600


def compressed_routes(prefix: str) -> list[tuple[Any, ...]]:
    """The routes that serve Bokeh's and Panel's files, compressed once."""
    static = f"{re.escape(prefix)}/static"
    return [(f"{static}/extensions/(.*)", _ExtensionFiles, {"root": extension_dirs}), (f"{static}/(.*)", _BokehFiles)]


@lru_cache(_FILES_KEPT)
def _compressed(file: str) -> bytes:
    return gzip.compress(Path(file).read_bytes(), compresslevel=6, mtime=0)


class _KeptFiles(StaticFileHandler):
    """A handler of static files that compresses each file once, and keeps the result.

    Tornado alone would compress 5 MB anew for each visitor. Tornado still adds the header Vary.
    """

    async def get(self, path: str, include_body: bool = True) -> None:
        if not ("gzip" in self.request.headers.get("Accept-Encoding", "") and path.endswith(_TEXT)):
            return await super().get(path, include_body)
        self.path = self.parse_url_path(path)
        self.absolute_path = self.validate_absolute_path(self.root, self.get_absolute_path(self.root, self.path))
        if self.absolute_path is None or self.get_content_size() > _LARGEST_KEPT:
            return await super().get(path, include_body)
        self.modified = self.get_modified_time()
        self.set_headers()
        if self.should_return_304():
            return self.set_status(304)
        content = _compressed(self.absolute_path)
        self.clear_header("Accept-Ranges")
        self.set_header("Content-Encoding", "gzip")
        self.set_header("Content-Length", len(content))
        if include_body:
            self.write(content)

    def compute_etag(self) -> str | None:
        """The file's ETag, which is marked as weak since it stands for the file in either encoding."""
        tag = super().compute_etag()
        return tag and f"W/{tag}"

    def get_cache_time(self, path: str, modified: Any, mime_type: str) -> int:
        return super().get_cache_time(path, modified, mime_type) or _SECONDS_WITHOUT_VERSION


class _BokehFiles(_KeptFiles, StaticHandler):
    pass


class _ExtensionFiles(_KeptFiles, MultiRootStaticHandler):
    pass
