"""One module for each command. It may import any folder of this app."""
