"""Loci as documents: in checkpoints, in tree sequences, and as the releases had them."""

from typing import Any

import numpy as np

from outcross._genome import allele_pairs
from outcross._genome.background import Background, Sites
from outcross._genome.loci import (
    GeneticMap,
    Loci,
    Parts,
    are_indices,
    parts_of,
    require_equal_lengths,
    unique_names,
)
from outcross._genome.subsets import sites_of
from outcross._support import checks, documents, sets
from outcross._support.types import Document, Integers

_PLAIN = ("names", "chromosomes", "positions")


def plain_document(loci: Loci) -> Document:
    """All that a genetic map has, and all that release 0.3 stored of any loci."""
    return {"names": loci.names, "chromosomes": loci.chromosomes, "positions": loci.positions}


def genetic_map(stored: Any) -> GeneticMap:
    return GeneticMap(**documents.fields("the loci", stored, _PLAIN))


def released_state(loci: Loci) -> Document:
    """What a pickle of release 0.3 held, by which its stored sweeps know the loci."""
    state = {f"_{key}": value for key, value in plain_document(loci).items()}
    if isinstance(loci, GeneticMap):
        state["_rates"] = loci.rates
    return state | ({"_counts_from_zero": True} if are_indices(loci) else {})


def document(loci: Loci) -> Document:
    names, numbers, chromosomes, positions, alleles, background = parts_of(loci)
    result: Document = {"names": names, "chromosomes": chromosomes, "positions": positions}
    if numbers is not None:
        result["numbers"] = np.asarray(numbers, np.int64)
    if alleles is not None:
        result["alleles"] = alleles._asdict()
    if background is not None:
        result["background"] = {
            key: own._asdict() if isinstance(own, Sites) else own
            for key, own in background._asdict().items()
        }
    return result


def from_document(document: Any) -> Loci:
    """Arrays may be lists, as JSON gives them back."""
    stored = documents.fields("the loci", document, (*_PLAIN, "numbers", "alleles", "background"))
    readers: dict[str, Any] = {
        "names": lambda own: unique_names("locus", own),
        "numbers": _numbers,
        "chromosomes": lambda own: tuple(map(str, own)),
        "positions": lambda own: checks.floats("positions", own, 1),
        "alleles": _alleles,
        "background": _background,
    }
    parts = Parts(**{key: readers[key](own) for key, own in stored.items() if own is not None})
    if parts.names is None and parts.numbers is None:
        raise ValueError("the loci have neither names nor numbers")
    loci = parts.loci()
    require_equal_lengths(loci)
    if parts.background is not None:
        _require_inside(loci, parts.background)
    return loci


def _require_inside(loci: Loci, background: Background) -> None:
    known, lengths, sequence, *_ = background
    if not known or (len(known) > 1 and not set(known).issuperset(loci.chromosomes or [""])):
        raise ValueError("a locus lies on a chromosome that its genome lacks")
    if sequence is not None:
        last = np.floor(sites_of(loci, background).positions.max(initial=0))
        if not last <= len(sequence) == lengths.sum():
            raise ValueError("the loci do not fit the sequence that lies between them")


def _whole(name: str, values: Any, highest: float) -> Integers:
    return checks.floats(name, values, None, 0, highest).astype(np.int64)


def _numbers(stored: Any) -> Integers:
    numbers = _whole("the numbers of the loci", stored, 2**53).ravel()
    if len(sets.distinct(numbers)) < len(numbers):
        raise ValueError("two loci have one number")
    return numbers


def _alleles(document: Any) -> allele_pairs.AllelePairs:
    stored = documents.fields("the alleles", document, allele_pairs.AllelePairs._fields)
    spellings = [checks.instance("an allele", own, str) for own in stored["spellings"]]
    return allele_pairs.from_codes(
        spellings, _whole("alleles", stored["codes"], len(spellings) - 1)
    )


def _letters(stored: Any) -> allele_pairs.Letters:
    letters = checks.numeric_array("bases", stored)
    if letters.size and not 0 <= letters.min() <= letters.max() < 128:
        raise ValueError("a base is not a letter")
    return letters.astype(np.uint8)


def _sites(document: Any, chromosomes: int) -> Sites:
    stored = documents.fields("the background's sites", document, Sites._fields)
    sites = Sites(
        _whole("chromosomes", stored["homes"], chromosomes - 1).ravel(),
        checks.floats("positions", stored["positions"], 1),
        _letters(stored["letters"]).reshape(-1, 2),
    )
    if not len(sites.homes) == len(sites.positions) == len(sites.letters):
        raise ValueError("the columns of the background's sites differ in length")
    return sites


def _background(document: Any) -> Background:
    stored = documents.fields("the background", document, Background._fields)
    names = unique_names("chromosome", stored["chromosomes"])
    if len(lengths := checks.floats("lengths", stored["lengths"], 1)) != len(names):
        raise ValueError(f"there are {len(lengths)} lengths for {len(names)} chromosomes")
    return Background(
        names,
        lengths,
        None if stored["sequence"] is None else _letters(stored["sequence"]).ravel(),
        _sites(stored["known"], len(names)),
        _sites(stored["substitutions"], len(names)),
    )
