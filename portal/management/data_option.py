"""`--data DIR`, which `init` and `serve` take in place of INTERSC_DATA."""

from argparse import ArgumentError, ArgumentParser
from collections.abc import Sequence

from portal.installing.data_folder import DEFAULT_FOLDER


def add_data_option(parser: ArgumentParser) -> None:
    parser.add_argument("--data", metavar="DIR", help=f"the data folder; default INTERSC_DATA, or {DEFAULT_FOLDER}")


def data_folder_in(arguments: Sequence[str]) -> str | None:
    """The folder that the arguments name. The settings rest on it, so it is needed before the command is loaded."""
    parser = ArgumentParser(add_help=False, exit_on_error=False)
    add_data_option(parser)
    try:
        folder: str | None = parser.parse_known_args(arguments)[0].data
    except ArgumentError:  # the command's own parser will say what is wrong
        return None
    return folder
