"""Reads chains and their supply. It may import `models` and below, and writes nothing."""
