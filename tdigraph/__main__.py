"""`python -m tdigraph` runs the command line."""

from tdigraph.cli.main import main

if __name__ == "__main__":
    main()
