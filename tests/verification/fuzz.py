"""Fuzzes the readers and the checkpoint loader, guided by coverage. It needs `pip install atheris`.

Usage: python tests/verification/fuzz.py [SECONDS_FOR_EACH [TARGET ...]]
"""

import random
import subprocess
import sys
from pathlib import Path

import atheris

ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT / "build" / "fuzz"
sys.path.append(str(ROOT / "tests"))

with atheris.instrument_imports(include=["outcross"]):
    import outcross.io  # noqa: F401
    from outcross import Experiment  # noqa: F401

from support import fuzzing  # noqa: E402


def fuzz(target, seconds):
    """Random bytes never pass a checkpoint's checksums, so there they only seed its damage."""
    corpus = FOLDER / target.replace(" ", "-")
    corpus.mkdir(parents=True, exist_ok=True)
    sample = fuzzing.TARGETS[target][1]
    (corpus / "sound").write_bytes(sample or b"seed")
    words = corpus.with_suffix(".dict")
    words.write_text(
        "".join('"' + "".join(f"\\x{byte:02x}" for byte in word) + '"\n' for word in fuzzing.TOKENS)
    )

    def one(data):
        data = data if sample else fuzzing.damage_checkpoint(random.Random(data))
        fuzzing.accepts(target, data, corpus.with_suffix(".input"))

    limits = [f"-max_total_time={seconds}", "-timeout=20", f"-artifact_prefix={corpus}-"]
    atheris.Setup([sys.argv[0], str(corpus), f"-dict={words}", *limits], one)
    atheris.Fuzz()


def main(seconds="20", *targets):
    failures = 0
    for target in targets or fuzzing.TARGETS:
        command = [sys.executable, __file__, "--one", target, seconds]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace")
        failures += done.returncode != 0
        verdict = (
            done.stdout + done.stderr[-300:] if done.returncode else done.stderr.splitlines()[-1]
        )
        print(f"{target}: {verdict}", flush=True)
    return failures


if __name__ == "__main__":
    sys.exit(fuzz(*sys.argv[2:]) if sys.argv[1:2] == ["--one"] else main(*sys.argv[1:]))
