"""Trees that SLiM itself wrote, against the sequences and the living that it listed."""

from pathlib import Path

import numpy as np
import pytest
import tskit

import outcross as oc

FOLDER = Path(__file__).parents[1] / "fixtures" / "slim"
PATH = FOLDER / "nucleotides.trees"
TREES = tskit.load(PATH)
SEQUENCES = dict(map(str.split, (FOLDER / "sequences.txt").read_text().splitlines()))

pytestmark = pytest.mark.filterwarnings("ignore:.*no nucleotide")


def node_of(name):
    return TREES.node(int(name.removeprefix("n")))


def test_the_sequences_are_slims_own(tmp_path):
    oc.io.write_haplotypes(TREES, tmp_path / "a.fa")
    words = (tmp_path / "a.fa").read_text().replace(">", "").split()
    names = (str(node_of(name).metadata["slim_id"]) for name in words[::2])
    ours = dict(zip(names, words[1::2], strict=True))
    assert {name: ours[name] for name in SEQUENCES} == SEQUENCES


def test_the_alleles_are_bases_and_not_the_ids_of_mutations():
    sample = oc.io.read_haplotypes(PATH, time=0, multiallelic="lump").segregating()
    letters = np.array(
        [list(SEQUENCES[str(node_of(name).metadata["slim_id"])]) for name in sample.names]
    )
    varying = np.flatnonzero((letters != letters[0]).any(axis=0))
    assert sample.loci.positions.tolist() == (varying + 1).tolist()
    zeros = np.array(sample.loci.alleles)[:, 0]
    np.testing.assert_array_equal(sample.alleles, letters[:, varying] != zeros)
    living = [node_of(name).id for name in sample.names]
    assert sum(np.ptp(own.genotypes) > 0 for own in TREES.variants(samples=living)) > len(varying)


def test_a_time_has_all_who_were_alive_then():
    for line in (FOLDER / "alive.txt").read_text().splitlines():
        tick, *alive = map(int, line.split())
        sample = oc.io.read_haplotypes(PATH, time=120 - tick, multiallelic="lump")
        nodes = list(map(node_of, sample.names))
        found = [TREES.individual(node.individual).metadata["pedigree_id"] for node in nodes]
        assert sorted(found) == sorted(alive * 2)
        assert len({node.time for node in nodes}) > 1
