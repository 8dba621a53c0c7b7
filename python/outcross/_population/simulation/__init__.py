"""What lies behind a public population, and what can be done to it between generations."""
