"""The set-up files, against pyproject.toml and the package."""

import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

import sbqs_lab

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
needs_make = pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")


def read_yaml(name):
    return yaml.safe_load((ROOT / name).read_text(encoding="utf-8"))


def make(folder, *arguments):
    for name in ("Makefile", "pyproject.toml"):
        if not (folder / name).exists():
            shutil.copy(ROOT / name, folder)
    return subprocess.run(["make", *arguments], cwd=folder, capture_output=True, text=True)


def test_conda_has_the_same_floors():
    *from_conda, from_pip = read_yaml("environment.yml")["dependencies"]
    listed = {*from_conda, *from_pip["pip"]} - {"--editable ."}
    required = {"python" + PROJECT["requires-python"], "pip", *PROJECT["dependencies"]}
    optional = {item for extra in PROJECT["optional-dependencies"].values() for item in extra}
    assert required - listed == set()
    assert listed - required - optional == set()


def test_the_citation_is_of_this_version():
    citation = read_yaml("CITATION.cff")
    assert (citation["version"], citation["license"]) == (sbqs_lab.__version__, PROJECT["license"])


@needs_make
@pytest.mark.parametrize("target", ["lab", "test", "lint", "bench", "notebooks", "docs"])
def test_each_target_installs_extras_that_exist(tmp_path, target):
    commands = make(tmp_path, "--dry-run", target, "WORKERS=2").stdout
    extras = {line.split('".[')[1].removesuffix(']"') for line in commands.splitlines() if "pip install" in line}
    assert "-m venv .venv" in commands
    assert extras
    assert extras <= PROJECT["optional-dependencies"].keys()


@needs_make
@pytest.mark.parametrize("target", ["lab", "test", "lint", "bench", "notebooks", "docs"])
def test_the_manual_does_without_make_what_each_target_does(tmp_path, target):
    shutil.copytree(ROOT / ".ci", tmp_path / ".ci", ignore=shutil.ignore_patterns("node_modules"))
    commands = make(tmp_path, "--dry-run", target, "WORKERS=2").stdout.replace("jupyter lab", "python -m jupyterlab")
    manual = (ROOT / "docs" / "setup.md").read_text(encoding="utf-8")
    extras, *for_windows = re.findall("`(.*?)`", re.search(rf"^\| `make {target}` (.*)", manual, re.MULTILINE)[1])
    assert extras.split(",") == re.findall(r'"\.\[(\w+)\]"', commands)
    assert for_windows
    for command in for_windows:
        assert command.replace(".\\.venv\\Scripts\\", ".venv/bin/") in commands


@pytest.mark.parametrize("page", ["README.md", "docs/setup.md"])
def test_the_manual_starts_the_laboratory_on_windows(page):
    manual = (ROOT / page).read_text(encoding="utf-8")
    create, install, start = re.search(r"```bat\n(.*?)```", manual, re.DOTALL)[1].splitlines()
    scripts = f".\\{create.removeprefix('py -m venv ')}\\Scripts\\"
    extras = re.fullmatch(re.escape(scripts) + r'python -m pip install -e "\.\[(.*)\]"', install)[1]
    assert set(extras.split(",")) <= PROJECT["optional-dependencies"].keys()
    assert start.removeprefix(scripts) in PROJECT["scripts"]


@needs_make
def test_an_old_python_is_named(tmp_path):
    (tmp_path / "old.py").write_text(
        "import sys\n"
        "sys.version_info = (3, 10, 4)\n"
        "print('Python 3.10.4') if sys.argv[1] == '--version' else exec(sys.argv[2])\n"
    )
    run = make(tmp_path, "lab", f"PYTHON='{sys.executable}' old.py")
    assert run.returncode
    assert "needs Python 3.11 or later" in run.stderr
    assert "is Python 3.10.4" in run.stderr
    assert not (tmp_path / ".venv").exists()


@needs_make
@pytest.mark.parametrize("target", ["lab", "test", "notebooks"])
def test_only_the_linter_needs_node(tmp_path, target):
    commands = make(tmp_path, "--dry-run", target, "WORKERS=2").stdout
    assert "pip install" in commands and not re.search("npm|node", commands)


def test_the_quick_tests_exist():
    listed = (ROOT / "tests" / "quick.txt").read_text(encoding="utf-8").split()
    assert listed and [path for path in listed if not (ROOT / path).exists()] == []
