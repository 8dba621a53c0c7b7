"""Tree sequences as SLiM and msprime write them. A warning that is not expected fails a test."""

import json
import struct

import msprime
import numpy as np
import pytest
import tskit
from click.testing import CliRunner

import outcross as oc
from outcross._cli import main

pytestmark = pytest.mark.filterwarnings("error::outcross.DataWarning")
read = oc.io.read_haplotypes

ALIVE = 1 << 16


def struct_schema(**fields):
    properties = {name: own | {"index": k} for k, (name, own) in enumerate(fields.items())}
    return tskit.MetadataSchema(
        {"codec": "struct", "type": ["object", "null"], "properties": properties}
    )


ID, BYTE = {"type": "integer", "binaryFormat": "q"}, {"type": "integer", "binaryFormat": "B"}
CHROMOSOMES = [{"symbol": f"c{k}"} for k in range(10)]
# The schema of nodes, a node's metadata given whether it is spare, and the file's own metadata
SLIM = {
    "3.0": (None, lambda spare: struct.pack("<q?B", 7, spare, 0), None),
    "4": (
        struct_schema(
            slim_id=ID, is_null={"type": "boolean", "binaryFormat": "?"}, genome_type=BYTE
        ),
        lambda spare: {"slim_id": 7, "is_null": spare, "genome_type": 0},
        {"file_version": "0.8"},
    ),
    "5": (
        struct_schema(slim_id=ID, is_vacant={"type": "array", "length": 1, "items": BYTE}),
        lambda spare: {"slim_id": 7, "is_vacant": [int(spare)]},
        {"this_chromosome": {"index": 0, "symbol": "A"}, "chromosomes": [{"symbol": "A"}]},
    ),
    "5, the tenth chromosome": (
        struct_schema(slim_id=ID, is_vacant={"type": "array", "length": 2, "items": BYTE}),
        lambda spare: {"slim_id": 7, "is_vacant": [0, 2] if spare else [255, 1]},
        {"this_chromosome": {"index": 9, "symbol": "c9"}, "chromosomes": CHROMOSOMES},
    ),
}


def haploids(seed=1):
    trees = msprime.sim_ancestry(6, ploidy=1, sequence_length=100, random_seed=seed)
    model = msprime.SLiMMutationModel(0)
    return msprime.sim_mutations(trees, 0.03, model=model, discrete_genome=False, random_seed=1)


def as_slim_writes(trees, version):
    """Each individual gets a second, spare node."""
    schema, of_node, of_file = SLIM[version]
    tables = trees.dump_tables()
    for individual in trees.individuals():
        time = trees.node(individual.nodes[0]).time
        tables.nodes.add_row(tskit.NODE_IS_SAMPLE, time, 0, individual.id)
    spare = np.arange(len(tables.nodes)) >= trees.num_nodes
    encode = (lambda own: own) if schema is None else schema.validate_and_encode_row
    tables.nodes.packset_metadata([encode(of_node(bool(own))) for own in spare])
    tables.provenances.add_row(json.dumps({"software": {"name": "SLiM"}}))
    if schema is not None:
        tables.nodes.metadata_schema = schema
        tables.metadata_schema = tskit.MetadataSchema.permissive_json()
        tables.metadata = {"SLiM": of_file}
    return tables


@pytest.mark.parametrize("version", SLIM)
def test_slims_spare_nodes_are_no_individuals(version, tmp_path):
    real = haploids()
    as_slim_writes(real, version).dump(tmp_path / "a.trees")
    panel = read(tmp_path / "a.trees")
    np.testing.assert_array_equal(panel.alleles.T, real.genotype_matrix())
    assert "left out 6 nodes" in panel.description
    assert set(panel.loci.chromosomes) == {"c9" if "tenth" in version else "1"}
    stored = tskit.load(tmp_path / "a.trees")
    statistics = oc.observables.genealogy_statistics
    assert statistics(stored) == pytest.approx(statistics(real))
    assert oc.plot.tree(stored).get_xlabel().startswith("the genealogy of 6 samples")


def test_another_programs_metadata_of_the_same_length_marks_nothing(tmp_path):
    tables = haploids().dump_tables()
    tables.nodes.packset_metadata([b"0123456789"] * len(tables.nodes))
    tables.dump(tmp_path / "a.trees")
    assert read(tmp_path / "a.trees").size == 6


def serial():
    samples = [msprime.SampleSet(count, time=time) for count, time in [(4, 0), (2, 1 / 3), (1, 2)]]
    trees = msprime.sim_ancestry(samples, ploidy=1, sequence_length=100, random_seed=1)
    return msprime.sim_mutations(trees, 0.03, discrete_genome=False, random_seed=1)


def test_samples_of_several_times_are_pooled_with_a_warning_or_chosen(tmp_path):
    path, genotypes = tmp_path / "a.trees", serial().genotype_matrix().T
    serial().dump(path)
    with pytest.warns(oc.DataWarning, match="3 times.*2 at time 0.333333.*time=0"):
        assert read(path).size == 7
    for time, rows in [("all", slice(7)), (0, slice(4)), (0.333333, slice(4, 6))]:
        np.testing.assert_array_equal(read(path, time=time).alleles, genotypes[rows])
    with pytest.raises(oc.FileFormatError, match=r"no sample is from time 1.*4 at time 0"):
        read(path, time=1)
    arguments = ["analyze", str(path), "--time", "0", "--out", str(tmp_path / "a.png")]
    assert "4 haplotypes at" in CliRunner().invoke(main, arguments).output
    settings = {
        "landscape": {"model": "additive"},
        "mating": {"model": "reassortment"},
        "population": {"size": 4, "founders": {"file": path, "time": 0}},
        "stop": {"max_generations": 1},
    }
    assert "4 haplotypes" in oc.Experiment(settings).descriptions[0]


def test_where_slims_generations_overlap_the_living_are_one_time(tmp_path):
    tables = as_slim_writes(serial(), "4")
    tables.individuals.flags = np.array([ALIVE] * 6 + [0], np.uint32)
    tables.dump(tmp_path / "a.trees")
    with pytest.warns(oc.DataWarning, match="6 at time 0, 1 at time 2"):
        read(tmp_path / "a.trees")
    assert read(tmp_path / "a.trees", time=0).size == 6


@pytest.mark.parametrize("ploidy", [None, 1, 2])
def test_individuals_give_what_their_vcf_gives(ploidy, tmp_path, write, recwarn):
    trees = msprime.sim_ancestry(10, sequence_length=1e4, random_seed=1)
    tables = msprime.sim_mutations(trees, 1e-3, random_seed=1).dump_tables()
    # The two nodes of an individual need not be neighbours.
    tables.nodes.individual = np.r_[np.tile(np.arange(10), 2), tables.nodes.individual[20:]].astype(
        np.int32
    )
    tables.dump(tmp_path / "a.trees")
    own = read(tmp_path / "a.trees", ploidy=ploidy)
    other = read(write("a.vcf", tables.tree_sequence().as_vcf()), ploidy=ploidy)
    np.testing.assert_array_equal(own.alleles, other.alleles)
    assert own.names[:2] == (("tsk_0", "tsk_1") if ploidy == 1 else ("n0", "n10"))


def test_haploids_cannot_be_read_as_diploids(tmp_path):
    haploids().dump(tmp_path / "a.trees")
    with pytest.raises(oc.FileFormatError, match="has ploidy 1, not 2"):
        read(tmp_path / "a.trees", ploidy=2)


def test_haploids_with_an_empty_second_copy_get_a_warning_and_an_option(tmp_path, write):
    real = haploids()
    tables = as_slim_writes(real, "3.0")
    tables.nodes.packset_metadata([b""] * len(tables.nodes))
    for node in range(real.num_nodes, len(tables.nodes)):
        tables.edges.add_row(0, 100, real.first().root, node)
    tables.sort()
    tables.tree_sequence().dump(tmp_path / "a.trees")
    head = "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b c d e f\n"
    records = (
        f"1 {k + 1} . A T . . . GT {' '.join(f'{own}|0' for own in row)}\n"
        for k, row in enumerate(real.genotype_matrix())
    )
    for path in (
        tmp_path / "a.trees",
        write("a.vcf", (head + "".join(records)).replace(" ", "\t")),
    ):
        for options in ({}, {"ploidy": 1}):
            with pytest.warns(oc.DataWarning, match="no second copy has allele 1.*copies='first'"):
                read(path, **options)
        np.testing.assert_array_equal(read(path, copies="first").alleles.T, real.genotype_matrix())
        assert read(path, copies="all").size == 12


def test_the_new_options_are_refused_where_they_mean_nothing(write):
    table = write("a.csv", "id,x,y\na,0,1\nb,1,1\n")
    for options, message in [
        ({"time": 0}, "time is for tree sequence files"),
        ({"time": "now"}, "unknown time 'now'"),
        ({"copies": "first"}, "several haplotypes"),
        ({"copies": 1}, "unknown copies 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(table, **options)
