"""Speed and memory, as ratios to a peer in the same run: `python -m benchmarks [NAME ...]`.

Every module here whose name does not start with an underscore is a benchmark, and is found by its file name. It offers

- a docstring, whose first line is its title;
- `run() -> Iterator[Figure]`, which yields each figure as it is measured.

`benchmarks._figure.Figure(name, value, unit="", at_least=None, at_most=None)` is one printed line. A figure that misses
its bound makes the command exit with 1. `benchmarks._timing` has the clocks. A benchmark that needs a package which is
not installed is reported as such, and also makes the command fail.
"""
