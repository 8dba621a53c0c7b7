"""Intervals from BED, GFF3, GTF and tables."""

import gzip

import pandas as pd
import pytest

import outcross as oc

EXPECTED = {"chr1": [[0, 30], [99, 100]], "X": [[5, 9]]}
BED = "chr1\t10\t30\nX\t5\t9\nchr1\t0\t12\nchr1\t99\t100\nchr1\t50\t50\n"
FEATURES = [
    ("chr1", "gene", 1, 500),
    ("chr1", "CDS", 11, 30),
    ("X", "CDS", 6, 9),
    ("chr1", "CDS", 1, 12),
    ("chr1", "cds", 100, 100),
]


def annotation(attributes, divider="\t"):
    rows = [(home, "a", kind, a, b, ".", "+", "0", attributes) for home, kind, a, b in FEATURES]
    return "".join(divider.join(map(str, row)) + "\n" for row in rows)


GFF = "##gff-version 3\n" + annotation("ID=a;Name=b c") + "##FASTA\n>chr1\nACGT\n"


def read(*arguments, **options):
    return {name: own.tolist() for name, own in oc.io.read_intervals(*arguments, **options).items()}


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("a.bed", BED, {}),
        ("A.BED", BED.replace("\t", " ").replace("\n", "\r\n"), {}),
        ("a.bed", "Exons of mine\n\n" + BED.replace("\t", ";"), {}),
        ("a.bed", BED.replace("100", "1e+02"), {}),
        ("a.txt", 'browser position chr1:1-9\ntrack name=a description="b c"\n' + BED, {}),
        ("a.tsv", "#chrom\tchromStart\tchromEnd\n" + BED, {}),
        ("a.txt", BED, {"counting": "bed"}),
        ("a.bed", BED.replace("\n", "\texon\n") + "Y\t0\t9\tintron\n", {"types": "Exon"}),
        ("a.bed", "".join(f"{row}\tgene{k}\n" for k, row in enumerate(BED.splitlines())), {}),
        ("a.gff3", GFF, {"types": "CDS"}),
        ("a.txt", GFF, {"types": ["CDS"]}),
        ("a.gtf", "#!build x\n" + annotation('gene_id "a"; note "b";'), {"types": "CDS"}),
        ("a.gff", "A title\n" + annotation('"ID=a;b=c"', ";"), {"types": "CDS"}),
        ("a.csv", "Chr,Start,End\nchr1,1,30\nchr1,100,100\nX,6,9\n", {"counting": "gff"}),
        (
            "a.csv",
            "c,a,b\nchr1,0,29\nchr1,99,99\nX,5,8\n",
            {"counting": "slim", "columns": {"chromosome": "c", "start": "a", "end": "b"}},
        ),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_format_counts_in_its_own_way(name, text, options, encoding, write):
    assert read(write(name, text, encoding), **options) == EXPECTED


def test_compressed_files_frames_and_slims_elements(write):
    assert read(write("a.gff3.gz", gzip.compress(GFF.encode())), types="CDS") == EXPECTED
    frame = pd.DataFrame(FEATURES, columns=["seqid", "type", "start", "end"])
    assert read(frame, types="CDS", counting="gff") == EXPECTED
    elements = write("elements.txt", "0,0,9\n1,10,19\n0,20,20\n1,21,21\n")
    assert read(elements, types=1, counting="slim") == {"": [[10, 20], [21, 22]]}


def test_chromosome_22(public_data):
    folder = public_data / "human-chr22"
    coding = oc.io.read_intervals(folder / "chr22_genomic_elements.txt", types=1, counting="slim")
    lines = (folder / "chr22_genomic_elements.txt").read_text().split()
    rows = [list(map(int, line.split(","))) for line in lines]
    bases = sum(last + 1 - first for kind, first, last in rows if kind == 1)
    genome = oc.Genome(
        {"22": 50_818_468},
        recombination_rate=oc.io.read_map(folder / "chr22_recombination.txt"),
        mutation_rate=1e-8,
        selected=oc.Mutations(coding, -0.01),
        size=100,
        generations=100,
    )
    assert genome.mutation_rates.sum() == pytest.approx(bases * 1e-8)
    assert 0.7 < oc.Crossovers(genome).rate.sum() < 0.8


def test_blocks_of_a_bed_file_get_a_warning(write):
    with pytest.warns(oc.DataWarning, match="with its introns"):
        assert read(write("a.bed", "1 0 90 a 0 + 0 90 0 2 10,10 0,80\n")) == {"1": [[0, 90]]}


@pytest.mark.parametrize(
    ("name", "text", "options", "message"),
    [
        ("a.txt", BED, {}, "does not say how it counts"),
        ("a.gff3", GFF, {}, "several types; choose with types: gene, CDS"),
        ("a.gff3", GFF, {"types": "exon"}, "no feature of the type 'exon', only gene"),
        ("a.gff3", GFF.replace("\t11\t", "\t0\t"), {"types": "CDS"}, "line 3: .*count from 1"),
        ("a.gff3", GFF.replace("\t6\t9\t", "\t"), {"types": "CDS"}, "line 4: expected a feature"),
        ("a.gff3", "##gff-version 3\n", {}, "holds no feature"),
        ("a.txt", "0,0,9\n1,10,19\n", {"counting": "slim"}, "several types"),
        ("a.bed", BED, {"types": "exon"}, "no column of types"),
        ("a.bed", BED + "X\t9\t5\n", {}, "line 6: the end comes before the start"),
        ("a.bed", BED + "X\t1.5\t5\n", {}, "line 6: .*whole number"),
        ("a.bed", BED + "X\t1\t5e9\n", {}, "line 6: .*at most 4,000,000,000"),
        ("a.bed", BED + "X\t1\tmany\n", {}, "line 6: the position 'many' is not a number"),
        ("a.bed", "1\t5\t5\n", {}, "no interval has a base"),
        ("a.bed", "", {}, "holds no data"),
        ("a.bed", b"\x6c\x1b\x01\x0b\x00", {}, "PLINK"),
        ("a.csv", "chr,start,length\n1,2,3\n", {"counting": "bed"}, "the columns start and end"),
    ],
)
def test_a_bad_file_is_named_with_its_line(name, text, options, message, write):
    with pytest.raises(oc.FileFormatError, match=message):
        oc.io.read_intervals(write(name, text), **options)
