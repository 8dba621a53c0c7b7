"""A population as a value, and the checkpoints and pickles that hold it."""
