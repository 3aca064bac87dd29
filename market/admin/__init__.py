from market.admin import feeds, master, operations

__all__ = ["feeds", "master", "operations"]
