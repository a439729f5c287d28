"""The command sbqs-lab, from the checkout and as users install it."""

import http.client
import os
import re
import socket
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

import sbqs_lab as sbqs
from sbqs_lab._command import _host_names, _parser, main
from tests.browser.serving import served

ROOT = Path(__file__).parents[1]
SIMULATION = """
import sys, qutip, sbqs_lab as sbqs
assert not {"panel", "holoviews", "bokeh", "qiskit"} & set(sys.modules)
result = sbqs.simulate(qutip.sigmax(), qutip.basis(2, 0), [0, 1], e_ops=[qutip.sigmaz()], steps=300, engine=sys.argv[1])
print(sbqs.__file__, result.expect[0][-1], sep="\\n")
"""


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
        ("--address", "", "a name or an IP address"),
        ("--allow-websocket-origin", "http://lab.example.org", "like lab.example.org:5006"),
        ("--allow-websocket-origin", "::1", "[::1]:5006"),
    ],
)
def test_a_bad_address_is_named(flag, text, advice, capsys):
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
    run(python, "-m", "pip", "install", "--ignore-installed", *offline, package)

    # Compiling once, in the wheel, is enough.
    place, value = run(python, "-c", SIMULATION, "auto" if source == "wheel" else "circuit").splitlines()
    assert Path(place).is_relative_to(packages)
    assert float(value) == pytest.approx(-0.416, abs=0.01)

    opener = tmp_path / "browser"
    opener.write_text(f'#!/bin/sh\necho "$1" > "{tmp_path}/opened"\n')
    opener.chmod(0o755)
    with served([home / "bin" / "sbqs-lab", "--port", "0"], tmp_path, env | {"BROWSER": str(opener)}) as server:
        for page, title in ("", "SBQS lab"), ("open_atom", "Open two-level atom"), ("workbench", "Workbench"):
            assert f"<title>{title}" in build_opener(ProxyHandler({})).open(f"{server.url}/{page}").read().decode()
        assert (tmp_path / "opened").read_text().strip() == server.url
