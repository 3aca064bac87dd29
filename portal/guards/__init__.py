"""The middleware that checks a request before its view, in the order of `MIDDLEWARE`. It may import any app."""
