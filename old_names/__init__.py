"""Keeps the module, class and function names of earlier releases importable, with a DeprecationWarning.

`table` lists the names, and `hook` serves them. Each app's `__init__` imports this package, so the hook is in place
before any of the app's modules is looked for. Nothing in the project uses an old name.
"""

from old_names.hook import install

install()
