"""Build the site: python -m docs.builder FOLDER. `make docs` runs this, and so does sbqs-lab for its /manual."""

import argparse
import re
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

from sphinx.cmd.build import build_main

import sbqs_lab as sbqs
from docs.builder import lessons, live, reference
from docs.builder.pages import DOCS, append, contents


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m docs.builder", description="Build the manual as a static site.")
    parser.add_argument("folder", type=Path, help="where to write the site; an earlier site there is replaced")
    parser.add_argument(
        "--served", action="store_true", help="for sbqs-lab: link the tour and the gallery to its own pages"
    )
    options = parser.parse_args()
    site = options.folder
    if site.is_file() or (site.is_dir() and any(site.iterdir()) and not (site / ".buildinfo").is_file()):
        parser.error(f"{site} holds something other than a site; name a new or an empty folder")
    # A page shows its run's warnings itself.
    warnings.simplefilter("ignore", sbqs.SBQSWarning)
    with tempfile.TemporaryDirectory() as scratch:
        source, built = Path(scratch, "source"), Path(scratch, "site")
        write_sources(source, options.served)
        # A reader of /manual is better served by a page with a fault than by none.
        mode = ["--tag", "served"] if options.served else ["--fail-on-warning"]
        places = ["--conf-dir", DOCS / "builder", "--doctree-dir", Path(scratch, "trees"), source, built]
        if build_main(["--quiet", *mode, *map(str, places)]):
            sys.exit("Sphinx could not build the manual")
        shutil.rmtree(site, ignore_errors=True)
        shutil.copytree(built, site, dirs_exist_ok=True)
    print(f"Open {(site / 'index.html').resolve().as_uri()}")


def write_sources(source: Path, served: bool) -> None:
    """Copy the written pages, which are plain Markdown so that they read well anywhere, and add the generated ones."""
    shutil.copytree(DOCS / "pictures", source / "pictures")
    for page in DOCS.rglob("*.md"):
        append(source / page.relative_to(DOCS), lessons.relinked(page.read_text(encoding="utf-8")))
    # The first page's lists are the site's menu.
    for part in (DOCS / "index.md").read_text(encoding="utf-8").split("\n## ")[1:]:
        listed = re.findall(r"^- \[.*?\]\((.*?)\.md\)", part, re.MULTILINE)
        append(source / "index.md", contents(listed, caption=part.partition("\n")[0]))
    lessons.write(source)
    reference.write(source)
    live.write(source, served)


if __name__ == "__main__":
    main()
