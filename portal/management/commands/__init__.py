"""One module for each command of `intersc`. It may import any app."""
