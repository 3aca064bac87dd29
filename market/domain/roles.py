"""What a user may do for an SC. Every member is a viewer, and may hold the other roles in any mix."""

from collections.abc import Collection
from enum import StrEnum


class ScRole(StrEnum):
    VIEWER = "viewer"
    TRADER = "trader"
    SETTLEMENT_ANALYST = "settlement_analyst"
    SC_ADMIN = "sc_admin"

    @property
    def label(self) -> str:
        return self.replace("_", " ").replace("sc ", "SC ")

    @property
    def flag(self) -> str:
        """The field of a membership that grants this role."""
        return f"is_{self}"


GRANTED_ROLES = (ScRole.TRADER, ScRole.SETTLEMENT_ANALYST, ScRole.SC_ADMIN)


def flags_of(roles: Collection[str]) -> dict[str, bool]:
    return {role.flag: role in roles for role in GRANTED_ROLES}
