"""`python -m outcross`."""

from outcross._cli import main

if __name__ == "__main__":
    main(prog_name="outcross")
