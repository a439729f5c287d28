"""The rules of docs/architecture.md that import-linter cannot hold."""

import ast
from collections import Counter
from pathlib import Path

import sbqs_lab as sbqs
from sbqs_lab.dashboards.lab._view_options import ViewOptions
from sbqs_lab.dashboards.serving._server import all_pages
from sbqs_lab.dashboards.views import VIEWS
from sbqs_lab.engines._protocols import PROTOCOLS

PACKAGE = Path(sbqs.__file__).parent
NODES = {
    file.relative_to(PACKAGE): list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
    for file in PACKAGE.rglob("*.py")
}


def test_the_architecture_names_every_folder():
    page = (PACKAGE.parent / "docs" / "architecture.md").read_text(encoding="utf-8")
    assert {file.name for file in NODES if len(file.parts) == 1} == {"__init__.py", "_command.py", "_version.py"}
    assert {folder for file in NODES for folder in file.parts[:-1] if f"{folder}/`" not in page} == set()


def test_each_page_has_its_file_for_panel_serve():
    assert {f"/{file.stem}" for file in (PACKAGE.parent / "apps").glob("*.py")} == all_pages().keys() - {"/"}


def test_no_folder_is_hidden_by_a_public_name():
    folders = {file.parts[0] for file in NODES if len(file.parts) > 1}
    assert [name for name in folders if getattr(sbqs, name).__name__ != f"sbqs_lab.{name}"] == []


def test_nothing_branches_on_the_name_of_a_protocol():
    comparisons = [(file, node) for file, nodes in NODES.items() for node in nodes if isinstance(node, ast.Compare)]
    named = [(file, getattr(part, "value", None)) for file, node in comparisons for part in ast.walk(node)]
    assert [file for file, value in named if isinstance(value, str) and value in PROTOCOLS] == []


def test_only_the_pages_import_the_lab():
    importers = {
        file.name
        for file, nodes in NODES.items()
        if any(isinstance(node, ast.ImportFrom) and node.module == "sbqs_lab.dashboards.lab._lab" for node in nodes)
    }
    assert importers == {"_model_page.py", "_tie.py"}


def test_each_stored_option_is_declared_by_one_view():
    declared = Counter(name for view in VIEWS.values() for name in vars(view.Options) if name in ViewOptions.param)
    del declared["name"]
    assert declared == dict.fromkeys(ViewOptions(sbqs.models.OpenAtom()).values().keys() - {"tab", "choose_steps"}, 1)
