"""What a run has recorded, and the dataset that is made of it."""
