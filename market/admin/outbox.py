"""Admin pages for webhooks and the delivery log."""

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest

from market.admin.base import ReadOnlyAdmin, ReadOnlyInline
from market.domain.values import counted
from market.models import Delivery, DeliveryAttempt, Webhook
from market.models.outbox import DeliveryState
from market.services import clock
from market.services.outbox.delivering import send_again


@admin.register(Webhook)
class WebhookAdmin(ReadOnlyAdmin):
    list_display = ["sc", "url", "created_at", "created_by", "removed_at"]
    exclude = ["secret"]
    list_select_related = ["sc", "created_by"]


class AttemptInline(ReadOnlyInline):
    model = DeliveryAttempt


@admin.register(Delivery)
class DeliveryAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "state", "tries", "next_attempt_at"]
    list_select_related = ["webhook", "user"]
    list_filter = ["state"]
    inlines = [AttemptInline]
    actions = ["retry"]

    def has_retry_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("market.change_delivery")

    @admin.action(description="Send the failed ones again", permissions=["retry"])
    def retry(self, request: HttpRequest, chosen: QuerySet[Delivery]) -> None:
        now = clock.now()
        failed = chosen.filter(state=DeliveryState.FAILED)
        left_alone = chosen.exclude(state=DeliveryState.FAILED).count()
        for delivery in failed:
            send_again(delivery, now)
        text = f"Queued {counted(len(failed), 'messages')} again."
        if left_alone:
            text += f" Left {left_alone:,} that had not failed."
        self.message_user(request, text, messages.WARNING if left_alone else messages.SUCCESS)
