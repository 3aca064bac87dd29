"""The one table of old and new names. `a.b` is a module, and `a.b:name` is a name in it."""

# A name that has no entry of its own went with its module.
MOVED: dict[str, str] = {}

# Under its old name, each of these functions still takes its old keywords.
RENAMED_ARGUMENTS: dict[str, dict[str, str]] = {}
