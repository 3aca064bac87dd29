"""The admin's pages for the market. It may import any folder of this app."""

from market.admin import atlas, dated, feeds, master, operations, outbox

__all__ = ["atlas", "dated", "feeds", "master", "operations", "outbox"]
