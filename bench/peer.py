"""FFPopSim 3.1.2 in an environment of its own: it needs NumPy 1, and Python 3.12 at the latest."""

import dataclasses
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from cases import Case

FOLDER = Path(__file__).resolve().parent
ENVIRONMENT = FOLDER.parent / "build" / "ffpopsim"
PYTHON = ENVIRONMENT / "bin" / "python"


def install() -> None:
    ready = ENVIRONMENT / "ready"
    if not ready.exists():
        print(f"Installing FFPopSim in {ENVIRONMENT}", file=sys.stderr)
        base = os.environ.get("PEER_PYTHON", sys.executable)
        subprocess.run([base, "-m", "venv", "--clear", ENVIRONMENT], check=True)
        packages = ["numpy<2", "FFPopSim==3.1.2"]
        subprocess.run([PYTHON, "-m", "pip", "install", "--quiet", *packages], check=True)
        ready.touch()


def measure(case: Case, seed: int) -> dict[str, Any]:
    request = json.dumps({"case": dataclasses.asdict(case), "seed": seed})
    command = [PYTHON, FOLDER / "run_peer.py"]
    done = subprocess.run(command, input=request, stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])
