"""Picks the subcommand, and turns a refusal into one line and an exit code."""

from __future__ import annotations

import argparse
import importlib
import sys
from collections.abc import Sequence

from pamcur_ros import InputError, __version__

REFUSED = 2
INTERRUPTED = 130

# Each is a module of this package with add_arguments(parser) and run(arguments) -> int.
_COMMANDS = {
    "demo": "find a hidden source with both nodes, over ROS 2 on this machine",
    "locate": "bound the source in a recorded bag, log, grid or journal",
    "plan": "write the next dive's waypoints from a recorded one",
    "bench": "measure the method against its peers and the paper",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run `pamcur`."""
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="pamcur", description="Find the source of a field, and bound it with a box."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    try:
        for name, summary in _COMMANDS.items():
            command = commands.add_parser(name, help=summary, description=summary)
            if words[:1] == [name]:  # Only the chosen command pays for its imports.
                module = importlib.import_module(f"pamcur_ros.cli.{name}")
                module.add_arguments(command)
                command.set_defaults(run=module.run)
        arguments = parser.parse_args(words)
        return int(arguments.run(arguments))
    except (InputError, OSError) as error:
        print(f"pamcur: {error}", file=sys.stderr)
        return REFUSED
    except KeyboardInterrupt:
        return INTERRUPTED
