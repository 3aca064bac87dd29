"""Reconciles an SC's own figures for a day with its statement. Nothing is stored."""

from market.import_export.input_file import InputFile
from settlement.import_export.own_figures import read_own_figures
from settlement.models import Statement
from settlement.queries.reconciliation import Reconciliation, compare


def reconcile(statement: Statement, file: InputFile, *, positive_is_payment: bool) -> Reconciliation:
    """Reads the file and compares it with the statement.

    Rows are matched on whichever of the statement's columns the file has, so a coarser file works too.
    """
    own = read_own_figures(file, statement.sc_id, statement.trade_date, positive_is_payment=positive_is_payment)
    return compare(statement, own)
