"""A small experiment, as text and as a dict."""

import tomllib

TEXT = """\
seed = 1
replicates = 3

[landscape]
model = "random"
num_loci = 30
additive_variance = 5e-4
epistatic_variance = 4.5e-3

[mating]
model = "reassortment"

[population]
size = 300

[stop]
entropy_decay = 0.3
max_generations = 5000

[vary]
outcrossing_rate = [0.1, 0.4]
"""


def settings(**changes):
    return tomllib.loads(TEXT) | changes
