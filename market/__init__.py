"""The market that trades rest on: its clock, master data, feeds, users and notifications."""

import old_names  # noqa: F401
