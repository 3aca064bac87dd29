"""Loads each kind of market file into its tables. It may import what `services` may."""
