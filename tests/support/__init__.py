"""What the tests share: independent statements of the model, and statistical assertions."""
