"""`python -m pathfinder_gym.cli`, for where the command is not on the path, as in a notebook."""

from . import main

if __name__ == "__main__":
    main()
