"""Random chains of reading, selecting and writing, after which all files must show one sample.

The truth is a matrix of letters that outcross never sees. bcftools and tskit read our files.
"""

import pickle
import shutil
import subprocess
import warnings
from pathlib import Path

import msprime
import numpy as np
import pytest

import outcross as oc
from support.models import neutral

pytestmark = pytest.mark.skipif(not shutil.which("bcftools"), reason="bcftools is absent")
read, write = oc.io.read_haplotypes, oc.io.write_haplotypes
BASES = np.array(list("ACGT"))
SIZE = 6
ANY = "?"
"""A base between the loci that is drawn, and that the test therefore does not know."""


def bcftools(*arguments):
    return subprocess.run(
        ["bcftools", *arguments], capture_output=True, text=True, check=True
    ).stdout


def letters_in(path):
    return np.array([list(text) for text in Path(path).read_text().split()[1::2]])


def save_fasta(path, names, rows):
    records = (f">{name}\n{''.join(row)}\n" for name, row in zip(names, rows, strict=True))
    Path(path).write_text("".join(records))


def unordered(rows):
    """A population does not keep the order of its founders."""
    return sorted(map("".join, rows))


class Chain:
    """`truth` has each individual's whole genome, and `places` the column of each locus in it."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        start = STARTS[seed % len(STARTS)]
        self.has_reference = bool(seed // len(STARTS) % 2)
        several = start in (from_vcf, from_positions) or (
            start is from_nothing and self.has_reference
        )
        self.names = ["chrA", "chrB", "chrC"][: rng.integers(1, 4) if several else 1]
        self.starts = np.r_[0, np.cumsum(rng.integers(15, 30, len(self.names)))]
        self.reference = rng.choice(BASES, self.starts[-1])
        save_fasta("ref.fa", self.names, np.split(self.reference, self.starts[1:-1]))
        self.how = {"reference": "ref.fa"} if self.has_reference else {}
        # Without a reference a chromosome ends at its last locus, so that is put on its last base.
        chosen = rng.random(len(self.reference)) < 0.5
        chosen[self.starts[1:] - 1] = True
        self.places = np.flatnonzero(chosen)
        self.keeps_ends = True
        self.truth = np.tile(self.reference, (SIZE, 1))
        start(self)

    def random_alleles(self):
        """Some loci are fixed, some blank, and the rest vary."""
        shares = self.rng.choice([0, 0.3, 0.6, 1], len(self.places), p=[0.1, 0.4, 0.3, 0.2])
        return (self.rng.random((SIZE, len(self.places))) < shares).astype(int)

    def mutate(self):
        alleles, zeros = self.random_alleles(), self.reference[self.places]
        ones = BASES[(np.searchsorted(BASES, zeros) + self.rng.integers(1, 4, len(zeros))) % 4]
        self.truth[:, self.places] = np.where(alleles, ones, zeros)
        return alleles, zeros, ones

    def sites(self):
        homes = np.searchsorted(self.starts, self.places, "right") - 1
        return [self.names[home] for home in homes], self.places - self.starts[homes] + 1

    def columns_of(self, chromosomes, positions):
        homes = [self.names.index(own) if own in self.names else 0 for own in chromosomes]
        return self.starts[homes] + np.array(positions, int) - 1

    def draw_truth(self):
        """Loci without bases get them once, from a file of both alleles at every locus."""
        ones = np.ones(self.sample.num_loci, int)
        write(oc.Haplotypes([0 * ones, ones], loci=self.sample.loci), "both.fa", **self.how)
        plain, changed = letters_in("both.fa")
        assert np.array_equal(np.flatnonzero(plain != changed), self.places)
        assert not self.has_reference or np.array_equal(plain, self.reference)
        self.truth = np.tile(plain, (SIZE, 1))
        self.truth[:, self.places] = np.where(
            self.sample.alleles, changed[self.places], plain[self.places]
        )

    def forget_between_loci(self):
        between = np.setdiff1d(np.arange(len(self.reference)), self.places)
        self.truth[:, between] = self.reference[between] if self.has_reference else ANY
        self.keeps_ends = False

    def reorder_like(self, sample):
        """Follow the individuals into the order that a population gave them."""
        assert unordered(sample.astype(str)) == unordered(self.sample.alleles.astype(str))
        rows = [row.tobytes() for row in self.sample.alleles]
        self.truth = self.truth[[rows.index(row.tobytes()) for row in sample.astype(np.uint8)]]

    def population(self):
        length = self.sample.num_loci
        return oc.Population(
            neutral(length),
            oc.Crossovers(0.1),
            SIZE,
            founders=self.sample,
            track_ancestry=True,
            seed=1,
        )


def from_vcf(chain):
    alleles, zeros, ones = chain.mutate()
    lines = ["##fileformat=VCFv4.2", "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b c d e f"]
    for *about, calls in zip(*chain.sites(), zeros, ones, alleles.T, strict=True):
        lines.append("{} {} . {} {} . . . GT ".format(*about) + " ".join(map(str, calls)))
    Path("in.vcf").write_text("\n".join(lines).replace(" ", "\t"))
    chain.sample = read("in.vcf")
    chain.forget_between_loci()
    chain.keeps_ends = True


def from_alignment(chain):
    """Its first sequence is not the reference, and all may differ from that."""
    chain.mutate()
    save_fasta("in.fa", "abcdef", chain.truth)
    chain.sample = read("in.fa")
    chain.places = np.flatnonzero((chain.truth != chain.truth[0]).any(axis=0))


def from_trees(chain):
    trees = msprime.sim_ancestry(
        SIZE, ploidy=1, sequence_length=len(chain.reference), random_seed=chain.rng.integers(1, 99)
    )
    alleles, zeros, ones = chain.mutate()
    tables = trees.dump_tables()
    for place, zero, one, calls in zip(chain.places, zeros, ones, alleles.T, strict=True):
        site = tables.sites.add_row(place, zero)
        for node in np.flatnonzero(calls):
            tables.mutations.add_row(site, node, one)
    trees = tables.tree_sequence()
    judged = trees.alignments(reference_sequence="".join(chain.reference))
    assert list(judged) == list(map("".join, chain.truth))
    trees.dump("in.trees")
    chain.sample = read("in.trees")
    chain.forget_between_loci()
    chain.keeps_ends = True


def from_positions(chain):
    homes, positions = chain.sites()
    loci = oc.Loci(map(str, chain.places), chromosomes=homes, positions=positions)
    chain.sample = oc.Haplotypes(chain.random_alleles(), loci=loci)
    chain.draw_truth()


def from_nothing(chain):
    chain.places = np.arange(len(chain.reference))
    chain.sample = oc.Haplotypes(chain.random_alleles())
    chain.draw_truth()


STARTS = [from_vcf, from_alignment, from_trees, from_positions, from_nothing]


def segregating(chain):
    chain.places = chain.places[np.ptp(chain.sample.alleles, axis=0) > 0]
    chain.sample = chain.sample.segregating()


def select(chain):
    """A locus that varied and is left out falls back to its allele 0."""
    alleles = chain.sample.alleles
    kept = chain.rng.random(len(chain.places)) < 0.8
    kept[np.ptp(alleles, axis=0).argmax()] = True
    for locus in np.flatnonzero(~kept & (np.ptp(alleles, axis=0) > 0)):
        column = chain.truth[:, chain.places[locus]]
        column[:] = column[alleles[:, locus].argmin()]
    chain.sample, chain.places = chain.sample.select(kept), chain.places[kept]


def through_a_pickle(chain):
    chain.sample = pickle.loads(pickle.dumps(chain.sample))


def through_a_checkpoint(chain):
    chain.population().save("a.npz")
    sample = oc.load("a.npz").haplotypes().sample(SIZE, seed=1)
    chain.reorder_like(sample.alleles)
    chain.sample = sample


def through_vcf(chain):
    write(chain.sample, "a.vcf.gz", **chain.how)
    chain.sample = read("a.vcf.gz")
    chain.forget_between_loci()


def through_csv(chain):
    if chain.sample.loci is None or chain.sample.loci.alleles is None:
        through_vcf(chain)
    write(chain.sample, "a.csv")
    chain.sample = read("a.csv")
    chain.forget_between_loci()


def through_fasta(chain):
    """An alignment has no chromosomes, so without a reference only one can come back."""
    if (len(chain.names) == 1 and chain.keeps_ends) or chain.has_reference:
        write(chain.sample, "a.fa", **chain.how)
        chain.truth = np.where(chain.truth == ANY, letters_in("a.fa"), chain.truth)
        chain.sample = read("a.fa")
        chain.places = np.flatnonzero((chain.truth != chain.truth[0]).any(axis=0))


def through_trees(chain):
    positions = chain.sample.loci is not None and bool(chain.rng.integers(2))
    trees = chain.population().tree_sequence(SIZE, positions=positions)
    trees.dump("a.trees")
    sample, has_site = read("a.trees"), chain.sample.alleles.any(axis=0)
    everything = np.zeros(chain.sample.alleles.shape, int)
    everything[:, has_site] = sample.alleles
    chain.reorder_like(everything)
    chain.sample, chain.places = sample, chain.places[has_site]


STEPS = [segregating, select] * 2 + [
    through_a_pickle,
    through_a_checkpoint,
    through_vcf,
    through_csv,
    through_fasta,
    through_trees,
]


def check_fasta(chain, source, same_order=True):
    write(source, "out.fa", **chain.how)
    if not (chain.has_reference or chain.keeps_ends):
        # Each chromosome may now end early, but the first begins where it did.
        end = chain.places[chain.places < chain.starts[1]].max(initial=-1) + 1
        found, truth = letters_in("out.fa")[:, :end], chain.truth[:, :end]
    else:
        found, truth = letters_in("out.fa"), chain.truth
    found = np.where(truth[0] == ANY, ANY, found)
    assert unordered(found) == unordered(truth)
    assert not same_order or np.array_equal(found, truth)


def check_vcf(chain):
    write(chain.sample, "out.vcf", **chain.how)
    lines = bcftools("query", "-f", r"%CHROM %POS[ %TGT]\n", "out.vcf").splitlines()
    table = np.array([line.split() for line in lines])
    assert np.array_equal(chain.columns_of(table[:, 0], table[:, 1]), chain.places)
    assert np.array_equal(table[:, 2:].T, chain.truth[:, chain.places])
    if chain.has_reference:
        assert set(table[:, 0]) <= set(chain.names)
        Path("ref.fa.fai").unlink(missing_ok=True)
        bcftools("norm", "--check-ref", "e", "--fasta-ref", "ref.fa", "out.vcf")


def check_sync(chain, population):
    """Also of some loci of a stored history, and of trajectories, which follow derived alleles."""
    record = ["allele_frequencies", oc.Trajectories(0.01)]
    oc.io.write_netcdf(population.run(max_generations=0, record=record), "a.nc")
    some = np.flatnonzero(chain.rng.random(len(chain.places)) < 0.7).tolist() or [0]
    history = oc.load("a.nc").isel(locus=some)
    for variable, loci in [("allele_frequencies", some), ("trajectories", history["site"].values)]:
        reads = oc.observables.read_counts(history, variable, depth=1e9, seed=1)
        # A dataset cannot say that the name "1" is made up, and stands for several sequences.
        made_up = len(chain.names) > 1 and "1" in getattr(history.get("chromosome"), "values", ())
        given = chain.sample.loci if made_up else None
        oc.io.write_sync(reads, "out.sync", loci=given, **chain.how)
        table = np.array([line.split() for line in Path("out.sync").read_text().splitlines()])
        assert np.array_equal(chain.columns_of(table[:, 0], table[:, 1]), chain.places[loci])
        counts = np.array([own.split(":")[:4] for own in table[:, 3]], float)
        truth = (chain.truth[:, chain.places[loci], None] == np.array(list("ATCG"))).sum(axis=0)
        assert np.array_equal(np.round(SIZE * counts / counts.sum(axis=1, keepdims=True)), truth)
        if chain.has_reference:
            assert np.array_equal(table[:, 2], chain.reference[chain.places[loci]])


def check_trees(chain, population):
    check_fasta(chain, population.tree_sequence(SIZE), same_order=False)
    loci = chain.sample.loci
    if loci is None:
        return
    trees = population.tree_sequence(SIZE, positions=True)
    check_fasta(chain, trees, same_order=False)
    if loci.alleles and loci.alleles[0][0] in BASES and len(set(chain.sites()[0])) == 1:
        has_site = chain.sample.alleles.any(axis=0)
        first = chain.starts[chain.names.index(chain.sites()[0][0])] if loci.chromosomes else 0
        assert np.array_equal(trees.sites_position + first, chain.places[has_site])
        assert sorted(trees.haplotypes()) == unordered(chain.truth[:, chain.places[has_site]])


def follow(seed):
    chain = Chain(seed)
    for step in chain.rng.choice(STEPS, chain.rng.integers(0, 6)):
        step(chain)
    check_fasta(chain, chain.sample)
    check_vcf(chain)
    check_sync(chain, chain.population())
    check_trees(chain, chain.population())


@pytest.mark.parametrize("seed", range(120))
def test_all_files_of_a_sample_agree(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings():
        warnings.simplefilter("error", oc.DataWarning)
        follow(seed)
