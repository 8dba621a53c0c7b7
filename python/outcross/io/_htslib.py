"""The lines of a VCF file: as they stand, or through htslib for BCF and for an indexed region.

htslib crashes on some files, so it runs in a process of its own and hands back text. If it fails
on an indexed region, the whole file is read instead, because the fault may be the index's.
"""

import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Generator
from pathlib import Path

from outcross._support import errors, extras, textfile
from outcross._support.errors import DataWarning
from outcross.io._calls import Selector
from outcross.io._input import Input

_PROGRAM = """
import resource, sys, cyvcf2
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
path, *region = sys.argv[1:]
reader = cyvcf2.VCF(path)
sys.stdout.reconfigure(encoding="utf-8")
sys.stdout.write(reader.raw_header)
if region:
    whole, chromosome, span = region
    reader = reader("{%s}" % whole if whole in reader.seqnames else "{%s}%s" % (chromosome, span))
sys.stdout.writelines(map(str, reader))
"""


def lines(source: Input, selector: Selector) -> Generator[tuple[int | None, str], None, None]:
    path = Path(source.path).absolute()
    binary = source.start.startswith(b"BCF")
    attempts: list[list[str]] = []
    if selector.region and selector.chromosome and _has_index(path):
        first, last = (min(max(end, 1), 2.0**62) for end in (selector.start, selector.end))
        attempts.append(
            [selector.region, selector.chromosome, f":{math.floor(first)}-{math.ceil(last)}"]
        )
    if binary:
        extras.require("cyvcf2", "vcf", "reading BCF")
        attempts.append([])
    complaint = ""
    for region in attempts:
        with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as text:
            command = [sys.executable, "-P", "-c", _PROGRAM, str(path), *region]
            done = subprocess.run(command, stdout=text, stderr=subprocess.PIPE)
            # cyvcf2 takes an error for the end of the records, so only htslib's message tells.
            error = re.search(
                r"^\[E::\w+\] *(.*)", done.stderr.decode(errors="replace"), re.MULTILINE
            )
            complaint = f" ({error[1][:200]})" if error else ""
            if not (done.returncode or error):
                text.seek(0)
                yield from ((None, line) for line in text)
                return
    if binary:
        raise source.error(None, f"the BCF file is damaged{complaint}")
    yield from textfile.lines(source.path)


def _has_index(path: Path) -> bool:
    indexes = [index for ending in (".csi", ".tbi") if (index := Path(f"{path}{ending}")).is_file()]
    # Files that were copied together differ by moments, in either direction.
    if indexes and indexes[0].stat().st_mtime < path.stat().st_mtime - 2:
        errors.warn(f"{indexes[0]} is older than its file, so it was not used", DataWarning)
        return False
    return bool(indexes) and extras.installed("cyvcf2")
