"""The `hullsim` command. Its modules import numerical libraries only when a command runs."""

import io
import sys

import click

from hullsim.cli import analysis_commands, file_commands, plate_commands, result_commands
from hullsim.cli.options import CommandGroup
from hullsim.cli.output import STDOUT_CLOSED, ExitStatus, echo, print_messages
from hullsim.constants import __version__
from hullsim.errors import ConvergenceError, InputError
from hullsim.files import protect_files

__all__ = ["main"]


class _MainGroup(CommandGroup):
    """The main command, which converts hullsim's errors to messages and exit statuses."""

    def invoke(self, ctx: click.Context) -> None:
        # Users' names may have letters that a Windows code page lacks.
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        try:
            with print_messages(), protect_files():
                super().invoke(ctx)
        except (InputError, ConvergenceError) as error:
            echo(f"Error: {error}", err=True)
            is_input = isinstance(error, InputError)
            ctx.exit(ExitStatus.BAD_INPUT if is_input else ExitStatus.NOT_CONVERGED)
        except KeyboardInterrupt:
            echo("Interrupted.", err=True)
            ctx.exit(ExitStatus.INTERRUPTED)
        if ctx.meta.get(STDOUT_CLOSED):
            ctx.exit(ExitStatus.INTERRUPTED)


@click.group(
    cls=_MainGroup,
    commands=[
        *analysis_commands.COMMANDS,
        *file_commands.COMMANDS,
        *plate_commands.COMMANDS,
        *result_commands.COMMANDS,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, prog_name="hullsim")
def main() -> None:
    """Find the ultimate bending moment of a hull girder, and what fails first.

    Start with `hullsim example vlcc`, then `hullsim run vlcc.toml`.

    Exit status: 0 done, 2 bad input, 3 no convergence or no peak, 4 a strength check failed.
    """
