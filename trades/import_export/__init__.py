"""Reads and writes files of trades. It may import `queries` and below."""
