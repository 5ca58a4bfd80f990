"""The `censgof` command. Results go to standard output; notes and progress to standard error."""

import io
import os
import sys
import warnings
from collections.abc import Callable, Sequence

from censgof.cli.arguments import command_parser
from censgof.cli.source import read_samples
from censgof.support.shell import say


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""

    def command() -> None:
        args = command_parser().parse_args(argv)
        samples = read_samples(args) if args.command == "test" else None
        from censgof.cli import commands  # Any question about the file comes before the engine.

        if samples is None:
            commands.run_study(args)
        else:
            commands.run_test(args, samples)

    return exit_status(command)


def exit_status(command: Callable[[], None]) -> int:
    """Run a command. A user's mistake gives a message and status 2, never a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # A terminal may lack a group name's letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"censgof: warning: {message}")
            command()
        sys.stdout.flush()
    except KeyboardInterrupt:
        say("censgof: interrupted.")
        return 130
    except BrokenPipeError:  # Python flushes again on exit, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError) as error:
        say(f"censgof: error: {error}")
        return 2
    return 0
