"""The output of Hudson's ms, and of programs that imitate it."""

import re

import numpy as np

from outcross._genome.loci import Loci
from outcross._support import checks, textfile
from outcross._support.types import FilePath
from outcross.io import _table
from outcross.io._calls import Calls, Request
from outcross.io._input import Input

NAME = "ms"
OPTIONS: tuple[str, ...] = ("replicate",)
SELECTS = False

_SEPARATOR = re.compile(r"//[\s0-9.eE+-]*")
"""It may be followed by the replicate's parameters. With any other text, it is a comment."""
_COMMAND = re.compile(
    r"^(?![#/]/|#)(?:\S+\s+)*?(?:-ms|(?!-)\S*[A-Za-z]\S*)\s+([0-9]{1,9})\s+[0-9]+(?:\s|$)"
)
"""A first line in which a program's name is followed by the numbers of samples and replicates."""
_MS = re.compile(r"\S*(?:ms|scrm)\S* ([0-9]{1,9}) [0-9]+(?: |$)")
"""The same further down, where only a known name is taken for a command."""


def recognises(source: Input) -> bool:
    starts = (line.lstrip(' "')[:20].lower() for line in source.head)
    return any(start.startswith("segsites:") or start.split()[:1] == ["//"] for start in starts)


def read(source: Input, request: Request) -> Calls:
    path = source.path
    lines, promised = _replicate_lines(path, request.replicate)
    number, line = lines[0]
    sites = line.partition(":")[2].strip()
    if not re.fullmatch("[0-9]{1,9}", sites):
        raise textfile.error(path, number, f"{checks.show(sites)} is not a number of sites")
    if int(sites) == 0:
        raise textfile.error(path, number, "the sample has no segregating site")
    if len(lines) < 3 or not lines[1][1].lower().startswith("positions:"):
        raise textfile.error(path, number, "a 'positions:' line and the haplotypes must follow")
    number, line = lines[1]
    positions = [_table.to_number(cell) for cell in line.split(":", 1)[1].split()]
    places = np.array(positions, dtype=np.float64)
    if len(places) != int(sites) or not np.isfinite(places).all():
        raise textfile.error(path, number, f"expected {sites} positions, all numbers")
    rows = _haplotype_lines(lines[2:], len(places))
    if not rows:
        raise textfile.error(path, number, "the haplotypes must follow")
    for number, line in rows:
        if unknown := line.strip("01"):
            raise textfile.error(path, number, f"unknown code {unknown[0]!r}; ms has only 0 and 1")
        if len(line) != len(places):
            raise textfile.error(path, number, f"the row has {len(line)} sites, not {sites}")
    if promised not in (None, len(rows)):
        message = f"the command line asks for {promised} haplotypes, but {len(rows)} are here"
        raise textfile.error(path, rows[-1][0], message)
    codes = np.frombuffer("".join(line for _, line in rows).encode(), np.uint8) - np.uint8(ord("0"))
    loci = Loci((f"site{index}" for index in range(len(places))), positions=places)
    return Calls(codes.reshape(len(rows), -1).T, loci, None, "as in the file")


def _haplotype_lines(lines: list[tuple[int, str]], sites: int) -> list[tuple[int, str]]:
    """A program's console goes on after the haplotypes. A comment is where that text may begin."""
    rows, console = list[tuple[int, str]](), False
    for number, line in lines:
        if line.startswith(("//", "#")):
            console = bool(rows)
        elif not re.match("[A-Za-z]+:", line):  # Such as "SFS: 1 2"
            digits = line.count("0") + line.count("1")
            if not console or 2 * digits > max(len(line), sites):
                rows.append((number, line))
    return rows


def _replicate_lines(
    path: FilePath, replicate: int | None
) -> tuple[list[tuple[int, str]], int | None]:
    """One replicate's lines from 'segsites:' on, and any sample size on the command line."""
    kept: list[tuple[int, str]] = []
    promised = opened = None
    index, is_first = -1, True
    for number, text in textfile.lines(path):
        if not (line := text.strip()):
            continue
        if index < 0 and (command := _COMMAND.search(line[:500]) if is_first else _MS.match(line)):
            promised = int(command[1])
        is_first = False
        starts = line.lower().startswith("segsites:")
        if _SEPARATOR.fullmatch(line):
            opened = number
        if starts:
            index += 1
            if index == 1 and replicate is None:
                message = "a second replicate starts; choose one with the option replicate, from 0"
                raise textfile.error(path, opened or number, message)
            opened = None
        if index > (replicate or 0):
            break
        # Trees and times may stand between the // of a replicate and its sites.
        if index == (replicate or 0) and (opened is None or not line.strip("01")):
            kept.append((number, line))
    if not kept and opened is not None and index + 1 == (replicate or 0):
        raise textfile.error(path, opened, "no 'segsites:' line follows")
    if not kept:
        raise textfile.error(path, None, f"no replicate {replicate or 0}; the file has {index + 1}")
    return kept, promised
