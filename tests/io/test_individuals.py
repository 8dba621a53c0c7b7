"""Files of diploids, in and out."""

import contextlib
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import outcross as oc
from support.stats import assert_mean

PAIRS = np.array(
    [[[0, 1, 1, 0], [1, 0, 1, 0]], [[0, 0, 0, 1], [0, 1, 0, 1]], [[1, 1, 0, 0], [1, 1, 1, 0]]]
)
DOSAGES = PAIRS.sum(axis=1)
LOCI = oc.Loci(
    list("pqrs"), chromosomes=list("1112"), positions=[5, 9, 30, 2], alleles=[("A", "G")] * 4
)
SAMPLE = oc.Individuals(PAIRS, loci=LOCI, names=["x", "y", "z"])


def read(path, **options):
    return oc.io.read_individuals(path, **{"unphased": "random"} | options)


@pytest.mark.parametrize("name", ["a.vcf", "a.VCF.gz"])
def test_a_vcf_gives_back_the_pairs_in_phase(name, tmp_path):
    oc.io.write_individuals(SAMPLE, tmp_path / name)
    again = oc.io.read_individuals(tmp_path / name)
    assert (again.alleles.tolist(), again.names, again.loci) == (PAIRS.tolist(), SAMPLE.names, LOCI)
    assert "3 diploids at 4 loci" in again.description


def test_cyvcf2_reads_counts_and_generations_as_phased_diploids(tmp_path):
    from cyvcf2 import VCF

    oc.io.write_individuals(
        {0: oc.Individuals(PAIRS, [2, 0, 1]), 7: oc.Individuals(PAIRS[:1])}, tmp_path / "a.vcf"
    )
    file = VCF(str(tmp_path / "a.vcf"))
    assert file.samples == ["sample0_0", "sample1_0", "sample2_0", "sample0_7"]
    calls = np.array([record.genotypes for record in file])
    assert np.array_equal(calls[:, :, :2].transpose(1, 2, 0), PAIRS[[0, 0, 2, 0]])
    assert calls[:, :, 2].all()


@pytest.mark.skipif(not shutil.which("bcftools"), reason="bcftools is not installed")
def test_bcftools_counts_the_heterozygotes(tmp_path):
    oc.io.write_individuals(SAMPLE, tmp_path / "a.vcf")
    command = ["bcftools", "stats", "-s", "-", tmp_path / "a.vcf"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert [int(line.split("\t")[5]) for line in lines if line.startswith("PSC")] == [2, 1, 1]


def test_plink_keeps_every_dosage_whatever_is_done_about_missing_calls(tmp_path, write):
    from bed_reader import to_bed

    to_bed(
        tmp_path / "a.bed",
        DOSAGES.astype(float),
        {"chromosome": ["1"] * 4, "bp_position": [1, 2, 3, 4]},
    )
    write("a.map", "".join(f"1 m{k} 0 {k + 1}\n" for k in range(4)))
    calls = np.array(["A A", "G A", "G G"])[DOSAGES]
    write("a.ped", "".join(f"f s{k} 0 0 0 0 {' '.join(row)}\n" for k, row in enumerate(calls)))
    for name in ("a.bed", "a.ped"):
        for missing in ("fill", "drop_loci", "drop_samples", "error"):
            assert np.array_equal(read(tmp_path / name, missing=missing).dosages, DOSAGES)
        with pytest.warns(oc.DataWarning, match="4 heterozygous calls without phase.*LD"):
            oc.io.read_individuals(tmp_path / name)
        with pytest.raises(oc.FileFormatError, match="first of 4 heterozygous"):
            read(tmp_path / name, unphased="error")


def test_a_males_one_x_is_not_taken_for_two(write):
    write("a.map", "1 a 0 1\nX b 0 1\n")
    path = write("a.ped", "f m 0 0 1 0 A A C C\nf w 0 0 2 0 G G T T\n")
    with pytest.warns(oc.DataWarning, match="1 males count as homozygous at 1 loci"):
        read(path)
    with pytest.raises(oc.FileFormatError, match="'m' has ploidy 1"):
        read(path, region="X")


def table(symbols, dosages=DOSAGES):
    rows = (f"s{k}," + ",".join(row) for k, row in enumerate(np.array(symbols)[dosages]))
    return "\n".join(["sample,p,q,r,s", *rows])


@pytest.mark.parametrize(
    "symbols",
    ["0 1 2", "0.0 1.0 2.0", "-1 0 1", "A H B", "AA AB BB", "A/A G/A G/G", "0/0 0/1 1/1", "A R G"],
)
def test_tables_of_dosages_and_of_calls(symbols, write):
    assert np.array_equal(read(write("a.csv", table(symbols.split()))).dosages, DOSAGES)


def test_a_frame_of_dosages_reads_back_with_its_counts():
    again = read(oc.Individuals(PAIRS, [1, 2, 3], loci=LOCI, names=SAMPLE.names).to_dataframe())
    assert (again.dosages.tolist(), again.counts.tolist()) == (DOSAGES.tolist(), [1, 2, 3])


@pytest.mark.parametrize("alleles", [["01"] * 4, ["AG"] * 4, ["AG", "CT", "AC", "GT"]])
@pytest.mark.parametrize("delimiter", [None, ",", ";", "\t", " "])
def test_a_bar_in_a_table_keeps_the_phase(alleles, delimiter, write):
    cells = [
        [f"{own[a]}|{own[b]}" for own, a, b in zip(alleles, *pair, strict=True)] for pair in PAIRS
    ]
    frame = pd.DataFrame(cells, pd.Index(list("xyz"), name="sample"), list("pqrs"))
    given = write("a.txt", frame.to_csv(sep=delimiter)) if delimiter else frame
    assert np.array_equal(oc.io.read_individuals(given).alleles, PAIRS)


@pytest.mark.parametrize("text", ["0|2\n1|0\n", "id|p|q\nx|0|2\ny|1|0\n", "0 | 2\n1 | 0\n"])
def test_a_bar_can_still_divide_the_cells(text, write):
    assert read(write("a.txt", text)).dosages.tolist() == [[0, 2], [1, 0]]


def test_phased_calls_in_a_line_of_any_length(write):
    for start in range(4):
        text = "".join(f"{name}{'x' * start}" + ",0|1" * 3000 + "\n" for name in "abc")
        header = "id" + "".join(f",m{k}" for k in range(3000)) + "\n"
        assert oc.io.read_individuals(write("a.csv", header + text)).alleles[:, 1].all()


@pytest.mark.parametrize("first", ["2,2,2,2", "0,2,2,1", "1,1,1,1", "n/a,2,2,0"])
@pytest.mark.parametrize("last", ["0,0,0,0", "1,1,0,1", "2,1,2,2"])
def test_the_first_row_of_a_bare_matrix_is_an_individual(first, last, write):
    path = write("a.csv", f"{first}\n0,1,2,1\n2,0,1,1\n{last}\n")
    with pytest.warns(oc.DataWarning) if "n/a" in first else contextlib.nullcontext():
        dosages = read(path).dosages
    assert (len(dosages), ",".join(map(str, dosages[0, 1:]))) == (4, first[-5:])


def test_a_first_row_that_could_be_a_header_is_refused(write):
    with pytest.raises(oc.FileFormatError, match=r"line 1.*dosages, or the header"):
        read(write("a.csv", "0,1,2\n2,2,0\n"))


def test_the_h_of_a_backcross_is_a_heterozygote(write):
    path = write("a.csv", "weight,m1,m2\n,1,1\n,0,5\n1.5,A,H\n2.5,H,A\n3.5,A,A\n")
    assert read(path).dosages.tolist() == [[0, 1], [1, 0], [0, 0]]


@pytest.mark.parametrize("symbols", ["0 1 1", "1 2 2", "1 2 3"])
def test_numbers_that_do_not_show_the_heterozygote_are_refused(symbols, write):
    with pytest.raises(
        oc.FileFormatError, match=r"which of them stands for a heterozygote.*\(0, 2\)"
    ):
        read(write("a.csv", table(symbols.split())))


def test_the_option_alleles_settles_them(write):
    path = write("a.csv", table(["0", "1", "1"]))
    assert np.array_equal(read(path, alleles=(0, 2)).dosages, DOSAGES > 0)
    assert np.array_equal(read(path, alleles=(0, 1)).dosages, 2 * (DOSAGES > 0))
    assert np.array_equal(
        read(write("b.csv", table(["1", "2", "3"])), alleles=(1, 3)).dosages, DOSAGES
    )


def test_filling_adds_no_heterozygotes_to_inbred_lines(write):
    dosages = np.array([[0] * 4] * 300 + [[2] * 4] * 100 + [[1] * 4] * 1000)
    with pytest.warns(oc.DataWarning, match="filled 4,000 missing calls"):
        filled = read(write("a.csv", table(["0", "NA", "2"], dosages))).dosages[400:]
    assert not (filled == 1).any()
    assert_mean(filled == 2, 0.25)


HEADER = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\tx\ty\n"


def vcf(*calls):
    return HEADER + "".join(
        f"1\t{k + 1}\t.\tA\tG\t.\t.\t.\tGT\t{own}\n" for k, own in enumerate(calls)
    )


def test_half_a_call_is_kept_and_missing_ones_can_be_dropped(write):
    path = write("a.vcf", vcf("1|.\t1|1", "0/1\t0|0"))
    with pytest.warns(oc.DataWarning, match="filled 1 missing"):
        assert read(path).dosages.tolist() == [[2, 1], [2, 0]]
    with pytest.warns(oc.DataWarning, match="dropped 1 loci"):
        assert read(path, missing="drop_loci").dosages.tolist() == [[1], [0]]
    with pytest.warns(oc.DataWarning, match="dropped 1 individuals"):
        assert read(path, missing="drop_samples").names == ("y",)
    with pytest.raises(oc.FileFormatError, match="line 3"):
        read(path, missing="error")


@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [
        ("a.vcf", vcf("0|1\t1"), "'y' has ploidy 1"),
        ("a.vcf", vcf("0|1\t1|1|0"), "'y' has ploidy 3"),
        ("a.fa", ">a\nAC\n>b\nAG\n", "FASTA does not say who"),
        ("a.ms", "ms 2 1\n1\n\n//\nsegsites: 1\npositions: 0.5\n0\n1\n", "does not say who"),
        ("a.txt", "0101\n1100\n", "one haplotype"),
    ],
)
def test_haplotypes_are_not_paired_in_silence(name, text, reason, write):
    with pytest.raises(oc.FileFormatError, match=f"{reason}.*read_haplotypes"):
        read(write(name, text))


def test_a_writer_refuses_what_would_lose_the_pairs(tmp_path):
    with pytest.raises(ValueError, match=r"'csv'.*write_haplotypes"):
        oc.io.write_individuals(SAMPLE, tmp_path / "a.csv")
    with pytest.raises(TypeError, match="write_individuals keeps their pairs"):
        oc.io.write_haplotypes(SAMPLE, tmp_path / "a.vcf")
    with pytest.raises(TypeError, match="must be of type Individuals"):
        oc.io.write_individuals(SAMPLE.haplotypes(), tmp_path / "a.vcf")
    assert not list(tmp_path.iterdir())
