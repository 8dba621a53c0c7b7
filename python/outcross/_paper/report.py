"""The table of claims, and the accuracy of the predicted critical rates."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import outcross as oc
from outcross._paper import diversity
from outcross._paper.claims import Claim
from outcross._paper.estimates import critical_rate
from outcross._paper.studies import STRONG, Studies, predicted_critical_rate, split


def write(stem: Path, studies: Studies, claims: list[Claim], accuracy: bool) -> Path:
    """Write Markdown for reading and CSV for programs; return the former."""
    results = [(claim, claim.measure(studies)) for claim in claims]
    with (
        oc.io.replacing(stem.with_suffix(".csv")) as temporary,
        temporary.open("w", encoding="utf-8-sig", newline="") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(["figure", "claim", "quantity", "measured", "error", "expected", "verdict"])
        writer.writerows(
            [*claim[:3], *measured, str(claim.expected), claim.expected.verdict(measured)]
            for claim, measured in results
        )
    control = "" if studies.epistasis else ", with V_I = 0 as a control"
    text = (
        f"## Claims\n\nAt the {studies.scale.name} scale{control}.\nA claim holds if its measured"
        " value, give or take two standard errors, lies inside the expected range,\nand does not"
        " hold if that lies outside.\n\n"
    )
    text += _table(
        ["Fig.", "Claim", "Quantity", "Measured", "Expected", "Verdict"],
        (
            [
                claim.figure.capitalize(),
                *claim[1:3],
                measured,
                claim.expected,
                claim.expected.verdict(measured),
            ]
            for claim, measured in results
        ),
    )
    if accuracy:
        text += "\n## Accuracy of the predicted critical rates\n\n" + _table(
            ["Model", "L", "N", "V_A", "V_I", "Measured", "Establishment", "Cutoff"],
            _critical_rates(studies),
        )
    with oc.io.replacing(stem.with_suffix(".md")) as temporary:
        temporary.write_text(text, encoding="utf-8")
    return stem.with_suffix(".md")


def _critical_rates(studies: Studies) -> Iterator[list[object]]:
    scale = studies.scale
    sweeps = [
        (length, scale.variances.size, variances, runs)
        for length, variances, runs in diversity.curves(studies, strengths=True)
    ]
    sweeps += [(100, size, STRONG, studies.sizes.sel(size=size)) for size in scale.sizes.sizes]
    sweeps += [(100, scale.phase.size, split(share), studies.phase[share]) for share in (0.1, 0.25)]
    for length, size, variances, runs in sweeps:
        predicted = (
            f"{predicted_critical_rate(length, size, variances, method=method):.3f}"
            for method in ("establishment", "cutoff")
        )
        yield [
            "r_c",
            length,
            f"{size:,}",
            *(f"{v:g}" for v in variances),
            critical_rate(runs),
            *predicted,
        ]
    rings = [(n, scale.pairwise_lengths.size, runs) for n, runs in studies.pairwise_lengths.items()]
    for length, size, runs in [*rings, (100, scale.pairwise.size, studies.pairwise)]:
        rate = oc.theory.critical_crossover_rate(
            length, size, additive_variance=STRONG[0], epistatic_variance=STRONG[1]
        )
        yield [
            "L ρ_c",
            length,
            f"{size:,}",
            *STRONG,
            critical_rate(runs).over(1 / length),
            f"{length * rate:.3f}",
            "",
        ]


def _table(header: list[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
