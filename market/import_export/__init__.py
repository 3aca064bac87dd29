"""Turns files into plain values, and values into files. It may import `queries` and below."""
