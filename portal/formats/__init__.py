"""Django's formats for dates and times, by language. It imports nothing."""
