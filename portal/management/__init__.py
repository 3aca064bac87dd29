"""The commands of `intersc`. It may import any app."""
