"""Reads the file in which an SC gives its own figures for a day, to reconcile them with its statement."""

MOST_BYTES = 50 * 2**20
