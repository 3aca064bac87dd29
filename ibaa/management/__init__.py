"""The `intersc ibaa` command. It may import any folder of this app."""
