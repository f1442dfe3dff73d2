"""The entry point of the `hullsim` command."""

import atexit
import gc

lazy from hullsim.cli import main


def run_command_line() -> None:
    """Run the command in `sys.argv`."""
    # A short run is mostly imports, which are quicker with fewer garbage collections.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    main(prog_name="hullsim")


if __name__ == "__main__":
    run_command_line()
