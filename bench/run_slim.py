"""Runs a long genome in SLiM, without trees. Reads JSON and prints JSON.

It uses the `slim` that is on the PATH, in version 5 or later.
"""

import json
import subprocess
import sys

from cases import Case

EFFECTS = {"background": '"e", -0.01', "chromosome": '"g", -0.01, 0.2'}

SCRIPT = """
initialize() {{
    initializeMutationType("m1", {dominance}, {effects});
    initializeMutationType("m2", 0.0, "f", -1.0);
    initializeGenomicElementType("g1", c(m1, m2), c(1 - {case.lethal_share}, {case.lethal_share}));
    initializeChromosome(1, {case.num_loci}, type="{chromosome}");
    initializeGenomicElement(g1, 0, {case.num_loci} - 1);
    initializeMutationRate({case.mutation_rate});
    initializeRecombinationRate({case.crossover_rate});
}}
1 early() {{ sim.addSubpop("p1", {case.size}).setSelfingRate({case.selfing_rate}); }}
{first} first() {{ defineConstant("START", clock("mono")); }}
{end} first() {{
    catn(clock("mono") - START);
    sim.simulationFinished();
}}
"""


def measure(case: Case, seed: int) -> dict[str, float]:
    first = case.warm_up + 1
    if case.model == "diploid":
        effects = f'"g", {case.mean_coefficient}, 0.2'
        model = {"effects": effects, "dominance": case.dominance, "chromosome": "A"}
    else:
        model = {"effects": EFFECTS[case.model], "dominance": 0.5, "chromosome": "H"}
    script = SCRIPT.format(case=case, first=first, end=first + case.generations, **model)
    command = ["slim", "-l", "0", "-s", str(seed)]
    done = subprocess.run(command, input=script, stdout=subprocess.PIPE, text=True, check=True)
    return {"seconds": float(done.stdout.split()[-1])}


if __name__ == "__main__":
    request = json.load(sys.stdin)
    print(json.dumps(measure(Case(**request["case"]), request["seed"])))
