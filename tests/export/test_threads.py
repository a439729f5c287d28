import subprocess
import sys

PROGRAM = """
import threading, sbqs_lab as sbqs
for _ in range(3):
    thread = threading.Thread(target=lambda: print(sbqs.models.OpenAtom(steps=2).to_qasm().splitlines()[0]))
    thread.start()
    thread.join()
"""


def test_circuits_can_be_written_from_one_short_lived_thread_after_another():
    """A server does that. It needs a new process, in which Qiskit is not loaded yet."""
    finished = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert (finished.returncode, finished.stdout) == (0, "OPENQASM 3.0;\n" * 3)
