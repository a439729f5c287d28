"""The parts of Panel, Bokeh and panel-material-ui that we use or patch, though they are not promised to stay.

While these lists are not empty, the three packages are capped below their next minor release. To raise a cap, make
this file and tests/browser pass on the new release.
"""

import ast
import inspect
import re
import tomllib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import bokeh
import panel as pn
import panel_material_ui as pmui
import pytest
from bokeh.document import Document
from bokeh.server import urls
from bokeh.server.connection import ServerConnection
from bokeh.server.server import BaseServer
from packaging.requirements import Requirement
from packaging.version import Version
from panel.custom import JSComponent
from panel.io import location, notebook
from tornado.tcpserver import TCPServer

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "sbqs_lab"

# Each part's owner, its name, and what it is used for.
PYTHON = [
    (JSComponent, "_esm", "a component's script"),
    (JSComponent, "_stylesheets", "a component's styles"),
    (JSComponent, "_send_msg", "messages to a component's script"),
    (JSComponent, "_handle_msg", "messages from a component's script"),
    (JSComponent, "_linked_properties", "overridden, so that a block hears only what a browser may set"),
    (JSComponent, "_debounce", "shortened, for sliders and lists"),
    (urls, "per_app_patterns", "rewritten, to give every page our handlers of its HTML and of its websocket"),
    (pn.util, "edit_readonly", "to set a page's `busy`"),
    (JSComponent, "_cleanup", "extended, to end a dashboard whose output is cleared"),
    (pn.Column(), "_models", "the outputs that show a dashboard"),
    (pn.state, "_views", "the document in which Panel believes that an output is"),
    (Document().callbacks, "send_event", "redirected to the document that jupyter_bokeh shows"),
    (pn.viewable.Viewable, "_preprocessing_hooks", "to put style sheets into an ipywidget"),
    (notebook, "patch_inline_stylesheets", "the same"),
    (pn.extension, "_loaded_extensions", "whether a notebook has the table's script"),
    (pn.io.document, "_WRITE_BLOCK", "whether Panel is sending a backlog, during which a change would be lost"),
    (pn.io.document, "dispatch_tornado", "replaced, since it loses a failed write to a browser that has just gone"),
    (ServerConnection, "_socket", "the websocket to which that writes"),
    (pn.widgets.Tabulator, "_sort_df", "overridden, to sort coefficients as numbers"),
    (pn.widgets.Tabulator, "_get_header_filters", "extended, to find a minus sign by its hyphen"),
    (pmui.FileInput, "_handle_msg", "wrapped, to explain a file that the browser refuses"),
    (pmui.Page, "busy", "read-only, but set, to untie a page from the whole server"),
    (BaseServer, "_tornado", "to admit an IPv6 origin, and to serve compressed files"),
    (BaseServer, "_http", "to accept one connection at a time"),
    (TCPServer(), "_sockets", "the same"),
    (location, "_get_location_params", "wrapped, since it raises on an IPv6 host"),
]

BOKEH_JS = Path(bokeh.__file__).parent / "server" / "static" / "js" / "bokeh.js"
PANEL_MODELS = Path(pn.__file__).parent / "models"
# Each part's file, its class, how it is written there, and what it is used for.
JAVASCRIPT = [
    (BOKEH_JS, "Document", "_trigger_on_change(event)", "wrapped, so that Python's changes are not sent back"),
    (BOKEH_JS, "Document", "{ sync: false }", "marks those changes"),
    (BOKEH_JS, "ClientConnection", "document.config.reconnect_session", "unset, since a lost page reloads instead"),
    (BOKEH_JS, "BasicTickFormatter", "doFormat(ticks", "replaced, since it rounds 0.005 to 0.01"),
    (BOKEH_JS, "DocumentEventBatch", "this.events = events", "several such changes"),
    (BOKEH_JS, "Document", "get all_models()", "to find the class of a Column's view"),
    (BOKEH_JS, "LayoutDOMView", "initialize()", "wrapped, so that a Column loses no children"),
    (BOKEH_JS, "LayoutDOMView", "get child_views()", "the children that are built"),
    (BOKEH_JS, "View", "get is_destroyed()", "a Column that needs no more updates"),
    (BOKEH_JS, "DOMView", "build(target)", "to draw a figure that belongs to no document"),
    (BOKEH_JS, "PlotView", "get frame()", "a figure's scales, to find what is under the pointer"),
    (BOKEH_JS, "ViewManager", "add(view)", "to list that figure among the page's"),
    (BOKEH_JS, "View", "this.root =", "holds the time cursor that a page's components share"),
    (PANEL_MODELS / "column.ts", "Column", "this.prototype.default_view = ColumnView", "the class that is patched"),
    (PANEL_MODELS / "column.ts", "Column", '__module__ = "panel.models.layout"', "its name"),
    (PANEL_MODELS / "column.ts", "ColumnView", "render()", "wrapped, to catch up when first drawn"),
    (PANEL_MODELS / "column.ts", "ColumnView", "update_children()", "wrapped, to take changes in turn"),
    (PANEL_MODELS / "column.ts", "ColumnView", "scroll-button", "hidden, since it would take a place in a grid"),
    (PANEL_MODELS / "comm_manager.ts", "CommManager", '__module__ = "panel.models.comm_manager"', "a notebook's link"),
    (PANEL_MODELS / "comm_manager.ts", "CommManager", "this._client_comm =", "unset if there is no way to the kernel"),
    (PANEL_MODELS / "location.ts", "LocationView", "history.pushState(", "replaced, so that Back works"),
]


@cache
def source(file):
    return file.read_text(encoding="utf-8")


@pytest.mark.parametrize(("owner", "name", "use"), PYTHON, ids=[name for _, name, _ in PYTHON])
def test_a_python_part_is_there(owner, name, use):
    set_on_instances = inspect.isclass(owner) and f"self.{name} =" in inspect.getsource(owner)
    assert hasattr(owner, name) or set_on_instances, use


@pytest.mark.parametrize(("file", "owner", "text", "use"), JAVASCRIPT, ids=[row[2] for row in JAVASCRIPT])
def test_a_javascript_part_is_there(file, owner, text, use):
    bodies = re.findall(rf"^( *)(?:export )?class {owner} [^\n]*\n(.*?)^\1}}", source(file), re.MULTILINE | re.DOTALL)
    assert any(text in body for _, body in bodies), use


def test_the_modules_that_our_scripts_require_are_there():
    required = re.findall(r'Bokeh\.require\("(.*?)"\)\.(\w+)', "".join(map(source, PACKAGE.rglob("*.js"))))
    modules = dict(re.findall(r"^/\* (\S+)\.js \*/(.*?)^},", source(BOKEH_JS), re.MULTILINE | re.DOTALL))
    assert required and all(f"exports.{name} = " in modules[module] for module, name in required)


def test_every_private_part_is_listed_and_is_used_in_patches_alone():
    ours, used = {"_replace", "_asdict", "_fields", "_make", "_exit"}, set()
    unmarked = {name for _, name, _ in PYTHON if name[0] != "_"}
    for file in PACKAGE.rglob("*.py"):
        draws = "dashboards" in file.parts or re.search(r"^\s*(import|from) (panel|bokeh)", source(file), re.MULTILINE)
        for node in ast.walk(ast.parse(source(file))):
            match node:
                case ast.Attribute(ast.Name("self"), name, ast.Store()) | ast.FunctionDef(name):
                    ours.add(name)
                case ast.Name(name, ast.Store()):
                    ours.add(name)
                case ast.Attribute(attr=name) | ast.Call(ast.Name("getattr"), [_, ast.Constant(name), *_]) if draws:
                    used.add((name, file.parent.name))
                case ast.ImportFrom(module, names) if module.startswith(("panel", "bokeh")):
                    used |= {(name, file.parent.name) for name in [*module.split("."), *(each.name for each in names)]}
            if draws and isinstance(node, ast.ClassDef) and node.bases:
                members = re.findall(r"^    (?:def )?(_\w+)", ast.unparse(node), re.MULTILINE)
                used |= {(f"{name} overridden", file.parent.name) for name in members if hasattr(pmui.Column, name)}
    # IPython documents this one.
    used = {(name, folder) for name, folder in used if not name.startswith("_repr_")}
    foreign = {
        (name.split()[0], folder)
        for name, folder in used
        if name in unmarked or (name not in ours and re.fullmatch(r"_[A-Za-z]\w*[^_]( overridden)?", name))
    }
    assert {(name, "patches") for name in ("_esm", "_tornado", "_WRITE_BLOCK", "per_app_patterns")} <= foreign
    assert foreign <= {(name, "patches") for _, name, _ in PYTHON}


def test_only_the_scripts_in_patches_reach_into_bokeh():
    inside = r"\._\w+|Bokeh\.(?:require|index)|\bview\.(?:model|root|frame)|doFormat|default_view|pushState ="
    assert {file.parent.name for file in PACKAGE.rglob("*.js") if re.search(inside, source(file))} == {"patches"}
    scripts = "".join(map(source, PACKAGE.rglob("*.js")))
    listed = "".join(text for _, _, text, _ in JAVASCRIPT)
    assert [name for name in re.findall(r"\.(_\w+)", scripts) if name not in listed] == []


@pytest.mark.parametrize("package", ["bokeh", "panel", "panel-material-ui"])
def test_the_next_minor_release_is_kept_out(package):
    required = map(Requirement, tomllib.loads(source(ROOT / "pyproject.toml"))["project"]["dependencies"])
    admitted = next(requirement.specifier for requirement in required if requirement.name == package)
    present = Version(version(package))
    assert f"{present.major}.{present.minor}.99" in admitted
    assert f"{present.major}.{present.minor + 1}.0" not in admitted
