"""What an SC admin has to see to: users, webhooks and tokens."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from knox.models import AuthToken

from market.domain.roles import ScRole
from market.models import Delivery, Membership, User
from market.models.outbox import DeliveryState
from market.queries.members import members_managed_by
from market.queries.tokens import tokens_visible_to

NOTICE_OF_EXPIRY = timedelta(days=14)
_FAILURES_SHOWN_FOR = timedelta(days=14)


@dataclass(frozen=True)
class ScAdminWork:
    """`unfilled_roles` has each SC with a role that none of its active users holds."""

    unfilled_roles: list[tuple[str, ScRole]]
    not_signed_in: list[Membership]
    failed_deliveries: int
    expiring_tokens: list[AuthToken]

    def __bool__(self) -> bool:
        return bool(self.unfilled_roles or self.not_signed_in or self.failed_deliveries or self.expiring_tokens)


def sc_admin_work(user: User, now: datetime, real_now: datetime) -> ScAdminWork:
    """Tokens expire in real time, whatever the sandbox's clock says."""
    members = list(members_managed_by(user).filter(user__is_active=True).order_by("user__username"))
    filled = {(each.sc_id, role) for each in members for role in each.roles}
    needed = [(sc_id, role) for sc_id in user.manages for role in (ScRole.TRADER, ScRole.SETTLEMENT_ANALYST)]
    failed = Delivery.objects.visible_to(user).filter(
        state=DeliveryState.FAILED,
        webhook__sc__in=user.manages,
        webhook__removed_at=None,
        notification__created_at__gt=now - _FAILURES_SHOWN_FOR,
    )
    expiring = tokens_visible_to(user).filter(expiry__range=(real_now, real_now + NOTICE_OF_EXPIRY))
    return ScAdminWork(
        unfilled_roles=[each for each in needed if each not in filled],
        not_signed_in=[each for each in members if not each.user.last_login and not each.user.has_usable_password()],
        failed_deliveries=failed.count(),
        expiring_tokens=list(expiring.order_by("expiry")),
    )
