"""Dates among a command's arguments."""

from argparse import ArgumentTypeError
from datetime import date

from market.domain.values import parse_date


def date_argument(text: str) -> date:
    """Reads a date. Argparse would replace a ValueError's advice with the name of the function."""
    try:
        return parse_date(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from error
