"""Record it again: python -m docs.recorder [NAME ...]. `make pictures` runs this."""

import argparse
from collections.abc import Callable
from functools import partial

from docs.builder.lessons import NOTEBOOKS
from docs.recorder import drawings, examples, lessons, views
from sbqs_lab.dashboards.pages._cards import draw_all

PARTS: dict[str, Callable[[], None]] = {
    **{page.stem: partial(examples.record, page) for page in examples.PAGES if examples.blocks(page)},
    **{notebook.stem: partial(lessons.record, notebook) for notebook in NOTEBOOKS},
    "cards": draw_all,
    "drawings": drawings.record,
    "views": views.record,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m docs.recorder")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"by default all of: {', '.join(PARTS)}")
    names = parser.parse_args().names
    if unknown := [name for name in names if name not in PARTS]:
        parser.error(f"there is nothing to record for {unknown[0]!r}; choose among {', '.join(PARTS)}")
    for name in names or PARTS:
        print(name, flush=True)
        PARTS[name]()


if __name__ == "__main__":
    main()
