"""The JSON files of the gpmap library."""

import json

from outcross._support import textfile
from outcross.io._input import Input
from outcross.io._table import Table


def recognises(source: Input) -> bool:
    return bool(source.head) and source.head[0].lstrip().startswith("{")


def read(source: Input) -> tuple[Table, str | None]:
    try:
        document = json.loads("\n".join(line for _, line in textfile.lines(source.path, cost=24)))
    except json.JSONDecodeError as cause:
        raise source.error(cause.lineno, f"this is not valid JSON ({cause.msg})") from None
    except (RecursionError, ValueError) as cause:
        raise source.error(None, f"this is not valid JSON ({cause})") from None
    data = document["data"] if isinstance(document.get("data"), dict) else document
    genotypes, values = data.get("genotypes"), data.get("phenotypes")
    if not (
        isinstance(genotypes, list)
        and isinstance(values, list)
        and 0 < len(values) == len(genotypes)
    ):
        raise source.error(
            None, "expected gpmap's lists of genotypes and phenotypes, of one length"
        )
    rows = [[str(genotype), str(value)] for genotype, value in zip(genotypes, values, strict=True)]
    table = Table(
        source.path,
        rows,
        list(range(1, len(rows) + 1)),
        ",",
        ["genotype", "fitness"],
        unit="genotype",
    )
    return table, None if document.get("wildtype") is None else str(document["wildtype"])
