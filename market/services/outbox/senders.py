"""Sends one notification. A sender returns what happened, or raises NotDeliveredError."""

import hmac
import json
import socket
import ssl
import time
from base64 import b64decode, b64encode
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from threading import Timer
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.template.loader import render_to_string

from market.models import Notification, User, Webhook
from market.services.outbox.addresses import AddressError, Target, target_of

SECRET_PREFIX = "whsec_"
TIMEOUT_SECONDS = 5
_MOST_ADDRESSES_TRIED = 3


class NotDeliveredError(Exception):
    """A notification did not arrive.

    The text goes in the SC's delivery log, so it names nothing of the operator's network.
    """


def send_email(user: User, notification: Notification) -> str:
    title = f"{notification.sc_id}: {notification.title}"
    return mail_to(user, title, "market/notification.txt", {"notification": notification})


def mail_to(user: User, title: str, template: str, context: dict[str, Any]) -> str:
    """Sends one plain-text message. Its template also gets `site`, the portal's public address."""
    subject = " ".join(f"[InterSC] {title}".split())
    body = render_to_string(template, context | {"site": settings.PUBLIC_URL})
    try:
        EmailMessage(subject, body, to=[user.email], headers={"Auto-Submitted": "auto-generated"}).send()
    except (OSError, ValueError) as error:
        raise NotDeliveredError(f"The mail server did not take it ({type(error).__name__}).") from error
    return "Handed to the mail server."


def _signed_headers(secret: str, message_id: str, body: bytes) -> dict[str, str]:
    """The headers that sign a call, as Standard Webhooks has them.

    The receiver checks the time against its own, so it is never the sandbox's.
    """
    sent_at = str(int(time.time()))
    key = b64decode(secret.removeprefix(SECRET_PREFIX))
    signature = hmac.digest(key, f"{message_id}.{sent_at}.".encode() + body, "sha256")
    return {
        "Content-Type": "application/json",
        "User-Agent": "InterSC",
        "webhook-id": message_id,
        "webhook-timestamp": sent_at,
        "webhook-signature": f"v1,{b64encode(signature).decode()}",
    }


def _connect(target: Target) -> socket.socket:
    *first_choices, last = target.addresses[:_MOST_ADDRESSES_TRIED]
    for address in first_choices:
        with suppress(OSError):
            return socket.create_connection((address, target.port), TIMEOUT_SECONDS)
    return socket.create_connection((last, target.port), TIMEOUT_SECONDS)


def _hang_up(line: socket.socket) -> None:
    with suppress(OSError):
        line.shutdown(socket.SHUT_RDWR)


def _post(target: Target, body: bytes, headers: dict[str, str]) -> int:
    """Posts the body and returns the reply's status. It reads no more of the reply, and follows no redirect."""
    tls = ssl.create_default_context() if target.is_https else None
    web = HTTPSConnection(target.host, target.port, context=tls) if tls else HTTPConnection(target.host, target.port)
    with _connect(target) as line, line.dup() as same_line, closing(web):
        # A socket's time-out starts again with every byte, so alone it would let a slow receiver hold the worker.
        deadline = Timer(2 * TIMEOUT_SECONDS, _hang_up, [same_line])
        deadline.start()
        try:
            web.sock = tls.wrap_socket(line, server_hostname=target.host) if tls else line
            web.request("POST", target.path, body, headers)
            with web.getresponse() as reply:
                return reply.status
        finally:
            deadline.cancel()


def call_webhook(webhook: Webhook, notification: Notification) -> str:
    # The admin imports this module, and so every command would wait half a second for the API's framework.
    from market.import_export.notifications import NotificationSerializer

    body = json.dumps(NotificationSerializer(notification).data).encode()
    headers = _signed_headers(webhook.secret, f"notification-{notification.pk}", body)
    try:
        status = _post(target_of(webhook.url), body, headers)
    except AddressError as error:
        raise NotDeliveredError(str(error)) from error
    except ssl.SSLCertVerificationError as error:
        raise NotDeliveredError(f"The certificate was refused: {error.verify_message}") from error
    except (OSError, HTTPException) as error:
        raise NotDeliveredError(f"No answer ({type(error).__name__}).") from error
    if not 200 <= status < 300:
        raise NotDeliveredError(f"HTTP {status}")
    return f"HTTP {status}"
