"""Alignments, the bases that they share with VCF, pooled reads, and .sync files."""

from pathlib import Path

import numpy as np
import pytest

import outcross as oc
from support.models import neutral
from support.stats import assert_close, assert_mean

SYNC = (
    "2R\t2302\tT\t0:7:1:0:0:0\t0:3:5:0:0:0\n"
    "2R\t2303\tc\t9:0:2:0:0:0\t.:.:.:.:.:.\n"
    "X\t5\tN\t0:0:0:4:0:0\t1:0:0:6:0:0\n"
)


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sequences_in(path):
    lines = Path(path).read_text().splitlines()
    return {name[1:]: text for name, text in zip(lines[::2], lines[1::2], strict=True)}


def sites_in(path):
    rows = (line.split("\t") for line in Path(path).read_text().splitlines() if line[0] != "#")
    return {(row[0], int(row[1])): row[3] + row[4] for row in rows}


def sample(num_loci=40, size=6, seed=1, **options):
    return oc.Haplotypes(np.random.default_rng(seed).random((size, num_loci)) < 0.2, **options)


@pytest.mark.parametrize("ratio", [0, 0.5, 4])
def test_the_other_base_is_a_transition_as_often_as_asked(ratio):
    length = 30_000
    oc.io.write_haplotypes(
        oc.Haplotypes([[0] * length, [1] * length]), "a.fa", transition_ratio=ratio
    )
    zeros, ones = sequences_in("a.fa").values()
    pairs, counts = np.unique(list(map(str.__add__, zeros, ones)), return_counts=True)
    chances = np.where(np.isin(pairs, ["AG", "GA", "CT", "TC"]), ratio, 0.5) / (ratio + 1) / 4
    assert len(pairs) == (12 if ratio else 8)
    assert_close(counts, length * chances, np.sqrt(length * chances))


@pytest.mark.parametrize("with_reference", [False, True])
def test_all_files_of_one_genome_have_the_same_bases(with_reference, write):
    text = "ACGTTGCAAC" * 4
    how = {
        "seed": 5,
        "reference": write("ref.fasta", f">genome\n{text}\n") if with_reference else None,
    }
    haplotypes = sample()
    oc.io.write_haplotypes(haplotypes, "all.fasta", **how)
    oc.io.write_haplotypes(haplotypes, "all.vcf", **how)
    oc.io.write_haplotypes(haplotypes.segregating(), "some.vcf", **how)
    bases = list(sites_in("all.vcf").values())
    assert sites_in("some.vcf").items() < sites_in("all.vcf").items()
    assert list(sequences_in("all.fasta").values()) == [
        "".join(pair[allele] for pair, allele in zip(bases, row, strict=True))
        for row in haplotypes.alleles
    ]
    assert ("".join(pair[0] for pair in bases) == text) == with_reference
    history = oc.Population(neutral(40), oc.Reassortment(), 50, seed=1).run(
        max_generations=1, record="allele_frequencies"
    )
    oc.io.write_sync(oc.observables.read_counts(history, depth=99, seed=1), "all.sync", **how)
    assert list(oc.io.read_sync("all.sync")["bases"].values) == bases
    back, varying = oc.io.read_haplotypes("all.fasta"), haplotypes.segregating().alleles
    assert np.array_equal(back.alleles, varying ^ varying[0])


def test_without_a_seed_or_a_reference_vcf_has_the_bases_of_the_alignment():
    oc.io.write_haplotypes(sample(), "a.vcf")
    oc.io.write_haplotypes(oc.Haplotypes([[0] * 40, [1] * 40]), "a.fa")
    assert list(sites_in("a.vcf").values()) == list(
        map(str.__add__, *sequences_in("a.fa").values())
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_loci_lie_at_their_positions_on_a_reference_as_people_save_it(write, encoding):
    reference = write("ref.fa", ">one first\r\nacgn\r\nAC\r\n\r\n>two\r\nGG UU\r\n", encoding)
    loci = oc.Loci("abc", chromosomes=["two", "one", "one"], positions=[3, 1, 6])
    haplotypes = oc.Haplotypes([[0, 0, 0], [1, 0, 1]], loci=loci, names=["x", "y"])
    oc.io.write_haplotypes(haplotypes, "a.fna", reference=reference, transition_ratio=1e12)
    assert sequences_in("a.fna") == {"x": "ACGNACGGTT", "y": "ACGNATGGCT"}


@pytest.mark.parametrize("name", ["a.fasta", "a.vcf", "a.csv"])
def test_samples_of_several_generations_have_the_time_in_their_names(name):
    samples = {0: sample(size=2), 150: sample(size=1, seed=2)}
    oc.io.write_haplotypes(samples, name)
    assert oc.io.read_haplotypes(name).names == ("sample0_0", "sample1_0", "sample0_150")


@pytest.mark.parametrize(
    ("haplotypes", "reference", "message"),
    [
        (sample(5), ">a\nACGT\n", "has 4 bases, and there are 5 loci"),
        (sample(4), ">a\nACNT\n", "N at base 3"),
        (sample(4), "ACGT\n", "line 1: a FASTA file must begin"),
        (sample(4), ">a\nAC\nG-\n", "line 3: '-' is not a base"),
        (sample(4), ">a\nAC\n>a\nGT\n", "used twice"),
        (sample(4), "", "needs a sequence"),
        (sample(2, loci=oc.Loci("ab", positions=[1, 9])), ">a\nACGT\n", "at base 9"),
        (sample(2, loci=oc.Loci("ab", positions=[1, 1])), ">a\nACGT\n", "two loci are at base 1"),
        (sample(2, loci=oc.Loci("ab", positions=[0.5, 1])), ">a\nACGT\n", "number of a base"),
        (
            sample(2, loci=oc.Loci("ab", chromosomes="ab", positions=[1, 1])),
            ">a\nACGT\n",
            "no sequence 'b'",
        ),
        ({0: sample(4), 1: sample(5)}, ">a\nACGT\n", "other loci"),
        (sample(4, 1, names=["two words"]), ">a\nACGT\n", "cannot hold the sample name"),
    ],
)
def test_a_wrong_alignment_is_refused_and_leaves_no_file(haplotypes, reference, message, write):
    with pytest.raises(ValueError, match=message):
        oc.io.write_haplotypes(haplotypes, "a.fasta", reference=write("ref.fa", reference))
    assert not Path("a.fasta").exists()


def test_reads_have_the_mean_and_the_variance_of_their_three_stages():
    population = oc.Population(
        neutral(40_000),
        oc.Reassortment(0),
        4,
        founders=oc.Haplotypes([[0] * 40_000, [1] * 40_000], [3, 1]),
    )
    history = population.run(max_generations=0, record="allele_frequencies")
    how = {"depth": 30, "sample_size": 20, "error_rate": 0.1, "seed": 1}
    reads = oc.observables.read_counts(history, **how)
    assert reads.equals(oc.observables.read_counts(history, **how))
    depth, ones, seen = reads["depth"].values[0], reads["reads"].values[0], 0.25 * 0.9 + 0.75 * 0.1
    assert_mean(np.c_[depth, (depth - 30) ** 2, ones - seen * depth], [30, 30, 0])
    of_pool = 0.8**2 * 0.25 * 0.75 / 20
    assert_mean(
        (ones - seen * depth) ** 2 - depth * seen * (1 - seen) - depth * (depth - 1) * of_pool, 0
    )


@pytest.mark.parametrize("name", ["a.sync", "a.sync.gz"])
def test_reads_go_through_a_sync_file_and_into_a_plot(name):
    world = oc.Metapopulation(neutral(9), oc.Reassortment(), [50, 0, 50], oc.Islands(0.1), seed=1)
    history = world.run(
        max_generations=20, every=10, record=["allele_frequencies", "deme_allele_frequencies"]
    )
    reads = oc.observables.read_counts(history, depth=2, seed=1)
    oc.io.write_sync(reads, name)
    back = oc.io.read_sync(name, generations=[0, 10, 20])
    for own in ("reads", "depth", "allele_frequencies"):
        np.testing.assert_array_equal(back[own], reads[own])
    assert len(oc.plot.allele_trajectories(back, loci=range(9)).lines) == 9
    by_deme = oc.observables.read_counts(history, "deme_allele_frequencies", depth=50, seed=1)
    oc.io.write_sync(by_deme, name)
    back = oc.io.read_sync(name, generations=np.repeat([0, 10, 20], 3))
    np.testing.assert_array_equal(back["depth"], by_deme["depth"].transpose("deme", ...))
    assert not back["depth"][1].any()


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.encode(),
        lambda text: text.replace("\n", "\r\n\r\n").encode("utf-16"),
        lambda text: ("My pools\nchr\tpos\tref\tearly\tlate\n" + text).encode("utf-8-sig"),
        lambda text: ("#chr pos\n" + text.replace("\t", ";") + ";;;;\n").encode(),
        lambda text: text.replace("\t", "  ").encode(),
    ],
)
def test_a_sync_file_reads_as_its_format_says(change, write):
    reads = oc.io.read_sync(write("a.sync", change(SYNC)))
    assert list(reads["bases"].values) == ["TC", "CA", "GA"]
    assert reads["reads"].values.tolist() == [[1, 9, 0], [5, 0, 1]]
    assert reads["depth"].values.tolist() == [[8, 11, 4], [8, 0, 7]]
    oc.io.write_sync(reads, "b.sync")
    assert Path("b.sync").read_text() == SYNC.upper().replace(".", "0")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SYNC + "X\t6\tA\t1:0:0:0:0:0\n", "line 4: there are 1 pools, and 2"),
        (SYNC.replace("0:3:5:0:0:0", "0:3:5"), "line 1: '0:3:5' is not six counts"),
        (SYNC.replace("2303", "2.303"), "line 2: expected a chromosome"),
        ("a\nb\nc\nd\n", "line 4"),
        ("", "no site"),
    ],
)
def test_a_damaged_sync_file_is_refused_by_its_line(text, message, write):
    with pytest.raises(oc.FileFormatError, match=message):
        oc.io.read_sync(write("a.sync", text))


def test_a_third_allele_is_not_dropped_in_silence(write):
    with pytest.warns(oc.DataWarning, match="the first is X:9"):
        oc.io.read_sync(write("a.sync", "X\t9\tA\t5:4:3:0:0:0\n"))
