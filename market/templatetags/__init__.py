"""The template tags that every page can use. It may import any folder of this app."""
