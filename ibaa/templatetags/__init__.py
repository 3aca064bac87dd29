"""The template tags of the IBAA pages. It may import any folder of this app."""
