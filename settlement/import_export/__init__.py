"""Reads an SC's own figures, to reconcile them. It may import `queries` and below."""
