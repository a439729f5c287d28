"""Measurements that need a process of their own."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any


def measure(module: str, *arguments: object, **environment: str) -> Any:
    """Run `python -m module arguments`, and return the JSON that it prints."""
    command = [sys.executable, "-m", module, *map(str, arguments)]
    root = Path(__file__).parent.parent
    return json.loads(
        subprocess.run(command, cwd=root, env=os.environ | environment, stdout=subprocess.PIPE, check=True).stdout
    )
