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


def recognises(source: Input) -> bool:
    starts = (line.lstrip(' "')[:20].lower() for line in source.head)
    return any(start.startswith("segsites:") or start.split()[:1] == ["//"] for start in starts)


def read(source: Input, request: Request) -> Calls:
    path = source.path
    lines, promised = _replicate_lines(path, request.replicate)
    start = next(
        (k for k, (_, line) in enumerate(lines) if line.lower().startswith("segsites:")), None
    )
    if start is None:
        raise textfile.error(path, lines[0][0], "no 'segsites:' line follows")
    number, line = lines[start]
    sites = line.partition(":")[2].strip()
    if not re.fullmatch("[0-9]{1,9}", sites):
        raise textfile.error(path, number, f"{checks.show(sites)} is not a number of sites")
    if int(sites) == 0:
        raise textfile.error(path, number, "the sample has no segregating site")
    if len(lines) < start + 3 or not lines[start + 1][1].lower().startswith("positions:"):
        raise textfile.error(path, number, "a 'positions:' line and the haplotypes must follow")
    number, line = lines[start + 1]
    positions = [_table.to_number(cell) for cell in line.split(":", 1)[1].split()]
    places = np.array(positions, dtype=np.float64)
    if len(places) != int(sites) or not np.isfinite(places).all():
        raise textfile.error(path, number, f"expected {sites} positions, all numbers")
    rows = [row for row in lines[start + 2 :] if not re.match("[A-Za-z]+:", row[1])]  # SFS: 1 2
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


def _replicate_lines(
    path: FilePath, replicate: int | None
) -> tuple[list[tuple[int, str]], int | None]:
    """The lines of one replicate, and the sample size on the command line if that is there."""
    kept: list[tuple[int, str]] = []
    promised = None
    index = -1
    for number, text in textfile.lines(path):
        line = text.strip()
        if index < 0 and (command := re.match(r"\S*(?:ms|scrm)\S* ([0-9]{1,9}) [0-9]+( |$)", line)):
            promised = int(command[1])
        if line.startswith("//") or (index < 0 and line.lower().startswith("segsites:")):
            index += 1
            if index == 1 and replicate is None:
                message = "a second replicate starts; choose one with the option replicate, from 0"
                raise textfile.error(path, number, message)
        if index > (replicate or 0):
            break
        if line and index == (replicate or 0):
            kept.append((number, line))
    if not kept:
        raise textfile.error(path, None, f"no replicate {replicate or 0}; the file has {index + 1}")
    return kept, promised
