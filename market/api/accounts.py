"""An SC's users, tokens and webhooks."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from knox.models import AuthToken
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from market.api.conventions import ID, StrictSerializer, body_of, sc_field, user_of
from market.domain.codes import choices_of
from market.domain.roles import ScRole
from market.models import Delivery, DeliveryAttempt, Membership, Webhook
from market.models.master import Emails
from market.queries.members import members_managed_by
from market.queries.tokens import tokens_visible_to
from market.services import clock, members
from market.services.outbox.delivering import send_again
from market.services.outbox.digests import choose_digest
from market.services.outbox.webhooks import add_webhook, remove_webhook, send_test


class RolesSerializer(StrictSerializer):
    roles = serializers.ListField(child=serializers.ChoiceField(choices_of(ScRole)), max_length=len(ScRole))


class InvitationSerializer(RolesSerializer):
    sc_id = sc_field()
    username = serializers.CharField(max_length=150)
    email = serializers.EmailField(default="", allow_blank=True)


class MemberSerializer(RolesSerializer):
    id = serializers.IntegerField()
    sc_id = serializers.CharField()
    username = serializers.CharField(source="user.username")
    email = serializers.CharField(source="user.email", allow_blank=True)


class InvitedMemberSerializer(MemberSerializer):
    invitation_path = serializers.SerializerMethodField(help_text="Where the new user chooses a password.")

    def get_invitation_path(self, membership: Membership) -> str | None:
        return members.invitation_path(membership, self.context["admin"])


class ForScAdmins(mixins.ListModelMixin, viewsets.GenericViewSet):
    lookup_value_regex = ID

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if not self.detail:
            user_of(request).require(ScRole.SC_ADMIN)


class Members(ForScAdmins, mixins.DestroyModelMixin):
    """The users of the SCs whose admin you are."""

    queryset = Membership.objects.none()
    serializer_class = MemberSerializer
    summaries = {"list": "List your SCs' users", "destroy": "Remove a user from your SC"}

    def get_queryset(self) -> QuerySet[Membership]:
        return members_managed_by(user_of(self.request))

    @extend_schema(request=InvitationSerializer, responses={201: InvitedMemberSerializer})
    def create(self, request: Request) -> Response:
        """Adds a new user. Give them `invitation_path`, which no other route shows."""
        invited = members.invite(admin=user_of(request), **body_of(request, InvitationSerializer))
        return Response(
            InvitedMemberSerializer(invited, context={"admin": user_of(request)}).data, status.HTTP_201_CREATED
        )

    @extend_schema(request=RolesSerializer)
    def update(self, request: Request, pk: str) -> Response:
        """Sets a user's roles."""
        membership = self.get_object()
        members.set_roles(membership, **body_of(request, RolesSerializer))
        return Response(MemberSerializer(membership).data)

    def perform_destroy(self, instance: Membership) -> None:
        members.remove_member(instance)


class EmailChoiceSerializer(StrictSerializer):
    sc_id = sc_field()
    emails = serializers.ChoiceField(choices_of(Emails))
    digest = serializers.BooleanField(
        source="wants_digest", required=False, help_text="Also get a daily digest. Left out, it stays as it is."
    )


class EmailChoices(viewsets.ViewSet):
    @extend_schema(responses=EmailChoiceSerializer(many=True))
    def list(self, request: Request) -> Response:
        """Which notifications each of your SCs sends you by e-mail."""
        user = user_of(request)
        return Response(EmailChoiceSerializer(user.memberships.filter(sc__in=user.sc_ids), many=True).data)

    @extend_schema(request=EmailChoiceSerializer, responses={200: EmailChoiceSerializer})
    def create(self, request: Request) -> Response:
        """Chooses which notifications you get by e-mail."""
        asked = body_of(request, EmailChoiceSerializer)
        chosen = members.choose_emails(user_of(request), sc_id=asked["sc_id"], emails=asked["emails"])
        if "wants_digest" in asked:
            choose_digest(chosen, is_wanted=asked["wants_digest"], now=clock.now())
        return Response(EmailChoiceSerializer(chosen).data)


class TokenSerializer(serializers.Serializer):
    token_key = serializers.CharField(help_text="The token's first characters.")
    username = serializers.CharField(source="user.username")
    name = serializers.CharField(source="scope.name", allow_blank=True, allow_null=True)
    sc_id = serializers.CharField(source="scope.sc_id", allow_null=True, help_text="Null: all of its user's SCs.")
    is_read_only = serializers.BooleanField(source="scope.is_read_only", allow_null=True)
    created = serializers.DateTimeField()
    expiry = serializers.DateTimeField(allow_null=True)


class Tokens(mixins.ListModelMixin, mixins.DestroyModelMixin, viewsets.GenericViewSet):
    """Your tokens, and for an SC admin those that reach its SC. Only a page makes one."""

    queryset = AuthToken.objects.none()
    serializer_class = TokenSerializer
    pagination_class = None
    lookup_field = "token_key"
    lookup_value_regex = "[0-9a-f]+"
    summaries = {"list": "List the API tokens that you may revoke", "destroy": "Revoke an API token"}

    def get_queryset(self) -> QuerySet[AuthToken]:
        return tokens_visible_to(user_of(self.request))


class NewWebhookSerializer(StrictSerializer):
    sc_id = sc_field()
    url = serializers.CharField(max_length=500)


class WebhookSerializer(serializers.ModelSerializer):
    sc_id = serializers.CharField()

    class Meta:
        model = Webhook
        fields = ["id", "sc_id", "url", "created_at"]


class WebhookWithSecretSerializer(WebhookSerializer):
    class Meta(WebhookSerializer.Meta):
        fields = [*WebhookSerializer.Meta.fields, "secret"]


class AttemptSerializer(serializers.ModelSerializer):
    class Meta:
        model = DeliveryAttempt
        fields = ["at", "outcome"]


class DeliverySerializer(serializers.ModelSerializer):
    destination = serializers.CharField()
    attempts = AttemptSerializer(many=True)

    class Meta:
        model = Delivery
        fields = ["id", "notification", "webhook", "destination", "state", "next_attempt_at", "attempts"]


class Webhooks(ForScAdmins, mixins.RetrieveModelMixin, mixins.DestroyModelMixin):
    """The URLs to which your SCs' notifications are posted, signed as Standard Webhooks."""

    queryset = Webhook.objects.none()
    serializer_class = WebhookSerializer
    summaries = {"list": "List your SCs' webhooks", "retrieve": "Read one webhook", "destroy": "Remove a webhook"}

    def get_queryset(self) -> QuerySet[Webhook]:
        return Webhook.objects.visible_to(user_of(self.request))

    @extend_schema(request=NewWebhookSerializer, responses={201: WebhookWithSecretSerializer})
    def create(self, request: Request) -> Response:
        """Adds a webhook. Its secret is shown only in this answer."""
        made = add_webhook(user=user_of(request), now=clock.now(), **body_of(request, NewWebhookSerializer))
        return Response(WebhookWithSecretSerializer(made).data, status.HTTP_201_CREATED)

    def perform_destroy(self, instance: Webhook) -> None:
        remove_webhook(instance, clock.now())

    @extend_schema(request=None, responses={201: DeliverySerializer})
    @action(detail=True, methods=["post"])
    def test(self, request: Request, pk: str) -> Response:
        """Queues a test notification for this webhook."""
        queued = send_test(self.get_object(), user_of(request), clock.now())
        return Response(DeliverySerializer(queued).data, status.HTTP_201_CREATED)


class Deliveries(ForScAdmins, mixins.RetrieveModelMixin):
    """The log of your SCs' e-mails and webhook calls."""

    queryset = Delivery.objects.none()
    serializer_class = DeliverySerializer
    filterset_fields = ["state"]
    summaries = {"list": "List your SCs' e-mails and webhook calls", "retrieve": "Read one e-mail or webhook call"}

    def get_queryset(self) -> QuerySet[Delivery]:
        return Delivery.objects.visible_to(user_of(self.request)).with_details()

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], filter_backends=[])
    def retry(self, request: Request, pk: str) -> Response:
        """Sends it again now."""
        delivery = self.get_object()
        send_again(delivery, clock.now())
        return Response(DeliverySerializer(delivery).data)
