"""The command sbqs-lab, from the checkout and as users install it."""

import asyncio
import gzip
import http.client
import os
import re
import signal
import socket
import subprocess
import sys
import sysconfig
import time
import venv
from pathlib import Path
from types import SimpleNamespace
from urllib.request import ProxyHandler, build_opener

import bokeh
import psutil
import pytest

import sbqs_lab as sbqs
from benchmarks._light_visitor import LightVisitor
from sbqs_lab._command import _host_names, _links, _parser, _processes_for, main
from sbqs_lab.dashboards.serving import _processes
from tests.browser.serving import served

ROOT = Path(__file__).parents[1]
SIMULATION = """
import sys, qutip, sbqs_lab as sbqs
assert not {"panel", "holoviews", "bokeh", "qiskit"} & set(sys.modules)
result = sbqs.simulate(qutip.sigmax(), qutip.basis(2, 0), [0, 1], e_ops=[qutip.sigmaz()], steps=300, engine=sys.argv[1])
print(sbqs.__file__, result.expect[0][-1], sep="\\n")
"""
# Says which process builds each page, and which opens a browser.
TELLING = """
import os, webbrowser
from sbqs_lab._command import main
from sbqs_lab.dashboards.serving import _server as _pages

def tell(what):
    os.write(1, f"{what} {os.getpid()}\\n".encode())

build = _pages.model_page
_pages.model_page = lambda model: tell("built by") or build(model)
webbrowser.open = lambda link: tell("opened by")
main(["--port", "0", "--processes", "2"])
"""
# Forks as Bokeh does, without the seconds that Panel takes to import.
FORKING = """
import os, runpy, sys, time
from tornado.process import fork_processes

with runpy.run_path(sys.argv[1])["forking"]() as begin:
    fork_processes(2)
    os.write(1, f"{os.getpid()} {begin()}\\n".encode())
    time.sleep(120)
print("left the block")
"""
forks = pytest.mark.skipif(not _processes.FORK_IS_SAFE, reason="this system does not fork safely")


@pytest.fixture(scope="module")
def two_processes(tmp_path_factory):
    with served([sys.executable, "-c", TELLING], tmp_path_factory.mktemp("server")) as server:
        yield server


def fetch(server, path, method="GET", **headers):
    connection = http.client.HTTPConnection(server.url.removeprefix("http://"), timeout=120)
    connection.request(method, path, headers={name.replace("_", "-"): value for name, value in headers.items()})
    response = connection.getresponse()
    return response, response.read()


def test_help_and_version(capsys):
    for flag, words in ("--version", [sbqs.__version__]), ("--help", ["--port", "--address", "--no-browser"]):
        with pytest.raises(SystemExit, match="0"):
            main([flag])
        output = capsys.readouterr().out
        assert all(word in output for word in words)


def test_a_bad_or_busy_port_is_named(capsys):
    with pytest.raises(SystemExit):
        main(["--port", "70000"])
    assert "from 0 to 65535" in capsys.readouterr().err
    with socket.create_server(("localhost", 0)) as taken, pytest.raises(SystemExit, match="is in use; choose another"):
        main(["--port", str(taken.getsockname()[1])])


@pytest.mark.parametrize(
    ("flag", "text", "advice"),
    [
        ("--address", "localhost:8000", "use --port"),
        ("--address", "[::1]:8000", "use --port"),
        ("--processes", "0", "from 1 to 64"),
        ("--processes", "many", "from 1 to 64"),
        ("--prefix", "https://lab.example.org/sbqs", "a path such as /sbqs"),
        ("--prefix", "/my lab", "a path such as /sbqs"),
        ("--prefix", "/a/../b", "a path such as /sbqs"),
        ("--address", "", "a name or an IP address"),
        ("--allow-websocket-origin", "http://lab.example.org", "like lab.example.org:5006"),
        ("--allow-websocket-origin", "::1", "[::1]:5006"),
    ],
)
def test_a_bad_option_is_named(flag, text, advice, capsys):
    with pytest.raises(SystemExit):
        _parser().parse_args([flag, text])
    assert advice in capsys.readouterr().err


def test_origins_are_read_as_bokeh_reads_them():
    texts = {"Lab.example.org": "lab.example.org:80", "10.0.*.*:81": "10.0.*.*:81", "*": "*", "[::1]": "[::1]:80"}
    options = _parser().parse_args([f"--allow-websocket-origin={text}" for text in texts])
    assert options.allow_websocket_origin == list(texts.values())


def test_a_server_for_everyone_answers_to_each_of_its_addresses(monkeypatch):
    known = {socket.AF_INET: ["192.0.2.7"], socket.AF_UNSPEC: ["2001:db8::7", "fe80::7", "192.0.2.7"]}
    monkeypatch.setattr(socket, "gethostname", lambda: "Desk")
    monkeypatch.setattr(socket, "getaddrinfo", lambda host, port, kind: [(kind, 1, 6, "", (a, 0)) for a in known[kind]])
    own = ["localhost", "127.0.0.1", "::1", "desk"]
    assert _host_names("0.0.0.0") == [*own, "192.0.2.7"]
    for text in "::", "[::]", "0:0:0:0:0:0:0:0":
        assert _host_names(_parser().parse_args(["--address", text]).address) == [*own, "2001:db8::7", "192.0.2.7"]


@pytest.mark.parametrize("resolved", ["127.0.1.1", "127.0.0.1", None])
def test_the_addresses_to_hand_out_are_ones_that_others_can_reach(monkeypatch, resolved):
    def resolve(host, port, kind):
        if resolved is None:
            raise socket.gaierror
        return [(kind, 1, 6, "", (resolved, 0))]

    def entry(address):
        return SimpleNamespace(address=address, family=socket.AF_INET6 if ":" in address else socket.AF_INET)

    interfaces = {"lo": ["127.0.0.1", "::1"], "eth0": ["192.0.2.7", "2001:db8::7", "fe80::7%eth0"], "off": ["10.0.0.1"]}
    monkeypatch.setattr(socket, "gethostname", lambda: "desk")
    monkeypatch.setattr(socket, "getaddrinfo", resolve)
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: {k: list(map(entry, v)) for k, v in interfaces.items()})
    monkeypatch.setattr(psutil, "net_if_stats", lambda: {k: SimpleNamespace(isup=k != "off") for k in interfaces})
    links = ["http://localhost:81", "http://desk:81", "http://192.0.2.7:81"]
    assert _links(_host_names("0.0.0.0"), 81, "") == links
    assert _links(_host_names("::"), 81, "/a") == [f"{link}/a/" for link in [*links, "http://[2001:db8::7]:81"]]


@pytest.mark.parametrize(
    ("text", "prefix"), [("sbqs", "/sbqs"), ("/sbqs/", "/sbqs"), ("/~me/v1.2", "/~me/v1.2"), ("/", "")]
)
def test_a_prefix_is_taken_with_or_without_its_slashes(text, prefix):
    assert _parser().parse_args(["--prefix", text]).prefix == prefix


def test_only_a_server_for_others_takes_several_cores(monkeypatch):
    monkeypatch.setattr(_processes, "FORK_IS_SAFE", True)
    for cores, processes in (3, 3), (96, 8):
        monkeypatch.setattr(os, "sched_getaffinity", lambda _, cores=cores: range(cores), raising=False)
        assert {_processes_for(address) for address in ("0.0.0.0", "::", "192.0.2.7")} == {processes}
    assert {_processes_for(address) for address in ("localhost", "::1", "127.0.0.2")} == {1}
    monkeypatch.setattr(_processes, "FORK_IS_SAFE", False)
    assert _processes_for("0.0.0.0") == 1


def test_a_system_that_cannot_fork_says_so(monkeypatch, capsys):
    monkeypatch.delattr(os, "fork", raising=False)
    assert _parser().parse_args(["--processes", "1"]).processes == 1
    with pytest.raises(SystemExit):
        _parser().parse_args(["--processes", "2"])
    assert "cannot fork, so it can run only 1" in capsys.readouterr().err


@forks
@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_one_child_is_first_and_none_outlives_its_parent(ending):
    # A shell's background job ignores SIGINT, and would pass that on.
    program = f"import signal; signal.signal(signal.SIGINT, signal.default_int_handler){FORKING}"
    with subprocess.Popen([sys.executable, "-c", program, _processes.__file__], stdout=subprocess.PIPE) as parent:
        try:
            children = [parent.stdout.readline().split() for _ in range(2)]
            assert sorted(first for _, first in children) == [b"False", b"True"]
            os.kill(int(children[0][0]), signal.SIGKILL)
            assert parent.stdout.readline().split()[1] == b"False"
            parent.send_signal(getattr(signal, ending))
            # The output ends only when every process that holds it has.
            assert parent.communicate(timeout=60)[0] == b"left the block\n" * (ending == "SIGINT")
        finally:
            parent.kill()


@forks
def test_processes_share_the_visitors_and_build_each_page_once(two_processes):
    def builders():
        return re.findall(r"built by (\d+)", two_processes.log())

    async def visit(count):
        visitors = [LightVisitor(two_processes.url, "/open_atom") for _ in range(count)]
        await asyncio.gather(*(visitor.open() for visitor in visitors))
        await asyncio.gather(*(visitor.has_picture.wait() for visitor in visitors))
        for visitor in visitors:
            visitor.close()
        return visitors

    deadline = time.monotonic() + 120
    while len(set(builders())) < 2:
        assert fetch(two_processes, "/open_atom")[0].status == 200 and time.monotonic() < deadline
    assert len(builders()) == 2, "one specimen in each process"
    visitors = asyncio.run(asyncio.wait_for(visit(3), 120))
    assert len(builders()) == 2 + len(visitors)
    sheets = [
        model["attributes"]["url"] for v in visitors for model in v.models if model["name"] == "ImportedStyleSheet"
    ]
    assert sheets and all(url.startswith("static/") for url in sheets)
    assert all(visitor.socket_bytes < visitor.message_bytes / 2 for visitor in visitors)
    assert [two_processes.log().count(text) for text in ("The laboratory is at", "opened by", "Traceback")] == [1, 1, 0]


@forks
def test_pages_and_scripts_are_compressed_for_those_who_ask(two_processes):
    response, page = fetch(two_processes, "/open_atom", Accept_Encoding="gzip")
    assert response.headers["Cache-Control"] == "no-store"
    scripts = re.findall(r'src="/?(static/[^"]+)"', gzip.decompress(page).decode())
    assert len(scripts) >= 3
    for script in scripts:
        plain, content = fetch(two_processes, f"/{script}")
        packed, compressed = fetch(two_processes, f"/{script}", Accept_Encoding="gzip, br")
        assert (plain.headers["Content-Encoding"], packed.headers["Content-Encoding"]) == (None, "gzip")
        assert gzip.decompress(compressed) == content and len(compressed) < len(content) / 2
        # Compressed as it went, a long file would come in chunks of unknown length.
        assert packed.headers["Content-Length"] == str(len(compressed))
        assert plain.headers["Vary"] == packed.headers["Vary"] == "Accept-Encoding"
        assert int(packed.headers["Cache-Control"].removeprefix("max-age=")) >= 24 * 3600
        again, _ = fetch(two_processes, f"/{script}", Accept_Encoding="gzip", If_None_Match=packed.headers["ETag"])
        assert again.status == 304


@forks
def test_a_file_that_is_missing_outside_or_too_large_to_keep(two_processes):
    def ask(path, method="GET"):
        return fetch(two_processes, f"/static/{path}", method, Accept_Encoding="gzip")

    assert [ask(path)[0].status for path in ("js/none.js", "extensions/none/none.js", "../none.js")] == [404, 404, 403]
    assert ask("js/bokeh.min.js", "HEAD")[0].headers["Content-Length"] == str(len(ask("js/bokeh.min.js")[1]))
    large = Path(bokeh.__file__).parent / "server" / "static" / "js" / "bokeh-mathjax.js"
    response, content = ask(f"js/{large.name}")
    assert response.headers["Content-Length"] is None and gzip.decompress(content) == large.read_bytes()


def test_it_serves_on_the_ipv6_loopback():
    def ask(path, **headers):
        connection = http.client.HTTPConnection("::1", port, timeout=120)
        connection.request("GET", path, headers=headers)
        return connection.getresponse()

    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("this machine has no IPv6")
    command = [sys.executable, "-c", "from sbqs_lab._command import main; main()", "--address", "::1", "--port", "0"]
    with subprocess.Popen([*command, "--no-browser"], stdout=subprocess.PIPE, text=True) as server:
        try:
            port = int(re.fullmatch(r"The laboratory is at http://\[::1\]:(\d+)\n", server.stdout.readline())[1])
            assert b"<title>SBQS lab" in ask("/").read()
            assert ask("/workbench/").headers["Location"] == "../workbench"
            upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
            upgrade["Sec-WebSocket-Key"] = "A" * 22 + "=="
            assert ask("/index/ws", Origin=f"http://[::1]:{port}", **upgrade).status == 101
            assert ask("/index/ws", Origin=f"http://lab.example.org:{port}", **upgrade).status == 403
        finally:
            server.kill()


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for a browser is a shell script")
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_simulates_and_serves_outside_the_checkout(source, tmp_path):
    def run(*command):
        finished = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert finished.returncode == 0, finished.stderr
        return finished.stdout

    if source == "git" and not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    # The new environment borrows the dependencies, but not the link to the checkout, and so needs no network.
    home, env = tmp_path / "env", {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    venv.create(home)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python, offline = home / "bin" / "python", ["--no-deps", "--no-index", "--no-build-isolation"]
    if source == "wheel":
        run(sys.executable, "-m", "pip", "wheel", *offline, ROOT)
    package = next(tmp_path.glob("*.whl"), f"git+{ROOT.as_uri()}")
    run(python, "-m", "pip", "install", "--ignore-installed", "--no-compile", *offline, package)

    # Compiling once, in the wheel, is enough.
    place, value = run(python, "-c", SIMULATION, "auto" if source == "wheel" else "circuit").splitlines()
    assert Path(place).is_relative_to(packages)
    assert float(value) == pytest.approx(-0.416, abs=0.01)

    if source == "git":
        # Git's copy has the same files as the wheel, so serving that one is enough.
        tracked = run(
            "git", "-C", ROOT, "ls-tree", "-r", "--name-only", "HEAD", "sbqs_lab", "docs", "notebooks"
        ).split()
        places = [packages / ("" if name.startswith("sbqs_lab/") else "sbqs_lab_manual") / name for name in tracked]
        assert places and [place for place in places if not place.is_file()] == []
        assert run(home / "bin" / "sbqs-lab", "--version").startswith("sbqs-lab ")
        return

    opener = tmp_path / "browser"
    opener.write_text(f'#!/bin/sh\necho "$1" > "{tmp_path}/opened"\n')
    opener.chmod(0o755)
    with served([home / "bin" / "sbqs-lab", "--port", "0"], tmp_path, env | {"BROWSER": str(opener)}) as server:
        for page, title in ("", "SBQS lab"), ("open_atom", "Open two-level atom"), ("workbench", "Workbench"):
            assert f"<title>{title}" in build_opener(ProxyHandler({})).open(f"{server.url}/{page}").read().decode()
        assert (tmp_path / "opened").read_text().strip() == server.url
