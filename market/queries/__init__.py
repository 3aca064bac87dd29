"""Reads master data, rules, stages and health. It may import `models` and below, and writes nothing."""
