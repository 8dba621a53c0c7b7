"""What every layer needs: checks, seeds, the machine, files and progress."""
