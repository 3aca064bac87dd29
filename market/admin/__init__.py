from market.admin import feeds, master, operations, outbox

__all__ = ["feeds", "master", "operations", "outbox"]
