"""Run the benchmarks and print their figures."""

import argparse
import importlib
import os
import pkgutil
import platform
import sys
from importlib.metadata import version
from pathlib import Path

NAMES = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]) if module.name[0] != "_"]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"from {', '.join(NAMES)}; by default, all")
    names = parser.parse_args().names or NAMES
    if unknown := [name for name in names if name not in NAMES]:
        parser.error(f"unknown benchmark {unknown[0]!r}; choose from {', '.join(NAMES)}")
    # One thread on both sides of every ratio. The libraries read these when they are first imported.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "qutip"))
    print(f"Python {platform.python_version()}, {libraries}, {platform.system()} {platform.machine()}")
    importlib.import_module("sbqs_lab.basics._compiler").compile_all()
    failed = [name for name in names if not _run(name)]
    print(f"\nMissed or not run: {', '.join(failed)}" if failed else "\nEvery target holds.")
    return 1 if failed else 0


def _run(name: str) -> bool:
    try:
        module = importlib.import_module(f"benchmarks.{name}")
    except ModuleNotFoundError as error:
        print(f"\n{name}: needs {error.name}; install it with pip install -e '.[bench]'")
        return False
    print(f"\n{name}: {(module.__doc__ or name).splitlines()[0]}", flush=True)
    holds = True
    for figure in module.run():
        print(figure, flush=True)
        holds &= figure.holds
    return holds


if __name__ == "__main__":
    sys.exit(main())
