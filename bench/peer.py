"""The peers, each in an environment of its own. FFPopSim needs NumPy 1, and Python up to 3.12."""

import dataclasses
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from cases import Case

FOLDER = Path(__file__).resolve().parent
PEERS = {
    "FFPopSim": ("run_peer.py", ["numpy<2", "FFPopSim==3.1.2"]),
    "fwdpy11": ("run_fwdpy11.py", ["fwdpy11==0.24.7"]),
    "SLiM": ("run_slim.py", []),
}


def install(name: str = "FFPopSim") -> Path:
    """Returns the peer's Python."""
    if not PEERS[name][1]:
        return Path(sys.executable)
    environment = FOLDER.parent / "build" / name.lower()
    python, ready = environment / "bin" / "python", environment / "ready"
    if not ready.exists():
        print(f"Installing {name} in {environment}", file=sys.stderr)
        base = os.environ.get("PEER_PYTHON", sys.executable)
        subprocess.run([base, "-m", "venv", "--clear", environment], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *PEERS[name][1]], check=True)
        ready.touch()
    return python


def measure(case: Case, seed: int) -> dict[str, Any]:
    request = json.dumps({"case": dataclasses.asdict(case), "seed": seed})
    command = [install(case.peer), FOLDER / PEERS[case.peer][0]]
    done = subprocess.run(command, input=request, stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])
