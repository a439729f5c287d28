"""Bokeh's processes: how many, and their beginning and end."""

import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

# Each takes some hundreds of megabytes, and results are shared only within one.
_MOST_BY_DEFAULT = 8
# Apple's libraries may crash in a forked process once its parent has used them.
FORK_IS_SAFE = hasattr(os, "fork") and sys.platform != "darwin"


def default_processes() -> int:
    """How many processes a server that others visit starts by default: one for each core, up to a limit.

    Where forking is not safe, there is only one.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_BY_DEFAULT) if FORK_IS_SAFE else 1


@contextmanager
def forking() -> Iterator[Callable[[], bool]]:
    """Manage a block in which Bokeh forks, so that only the parent leaves the block and no child outlives it.

    Each child must call the function that is yielded. That returns True in one child, and never in a child that
    replaces it.
    """
    parent = os.getpid()
    # The system closes a process's end of a pipe however that process ends, even by SIGKILL.
    watched, held = os.pipe()
    ticket, issued = os.pipe()
    os.write(issued, b"1")
    os.close(issued)

    def end_with_parent() -> None:
        os.read(watched, 1)
        os._exit(0)

    def begin() -> bool:
        os.close(held)
        threading.Thread(target=end_with_parent, daemon=True).start()
        return bool(os.read(ticket, 1))

    status = 0
    try:
        # Tornado ends the parent by SystemExit once all its children have ended.
        with suppress(KeyboardInterrupt, SystemExit):
            yield begin
    except Exception:
        if os.getpid() == parent:
            raise
        traceback.print_exc()
        status = 1
    finally:
        if os.getpid() != parent:
            os._exit(status)
        for end in watched, held, ticket:
            os.close(end)
