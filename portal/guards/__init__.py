"""The middleware that checks a request before its view runs. `settings.MIDDLEWARE` gives the order."""
