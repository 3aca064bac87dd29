"""Where a webhook may point. Without this, an SC could have the portal call the operator's own network."""

import re
import socket
from collections.abc import Iterable
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from typing import NamedTuple
from urllib.parse import urlsplit

from django.conf import settings

Address = IPv4Address | IPv6Address

_PORTS = {"https": 443, "http": 80}
# Outside this range lie the mapped and translated forms that can stand for a private IPv4 address.
_GLOBAL_IPV6 = ip_network("2000::/3")


class AddressError(ValueError):
    """A URL that no webhook may have. Its text is for the SC's admin."""


class Target(NamedTuple):
    """Where a checked URL leads.

    Connect to one of `addresses`, never to the name: a second look-up could answer differently.
    """

    is_https: bool
    host: str
    port: int
    path: str
    addresses: list[str]


def is_public(address: Address) -> bool:
    if isinstance(address, IPv6Address) and (address not in _GLOBAL_IPV6 or address.sixtofour or address.teredo):
        return False
    return address.is_global and not address.is_multicast


def resolve(host: str, port: int) -> Iterable[str]:
    """The addresses that a name has now."""
    found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    return [str(address) for *_, (address, *_) in found]


def _is_allowed_by_operator(address: Address) -> bool:
    return any(address in network for network in settings.WEBHOOK_NETWORKS)


def target_of(url: str) -> Target:
    """Checks a URL and every address that its name has now."""
    try:
        parts = urlsplit(url)
        if not re.fullmatch(r"[!-~]+", url) or parts.scheme not in _PORTS or not parts.hostname or parts.port == 0:
            raise ValueError(url)
        host = parts.hostname
        port = parts.port or _PORTS[parts.scheme]
    except ValueError as error:
        raise AddressError("Give a whole URL that begins with https:// and has no spaces or accents.") from error
    if "@" in parts.netloc:
        raise AddressError("Leave the user name and password out. Check the signature instead.")
    try:
        addresses = list(dict.fromkeys(map(ip_address, resolve(host, port))))
    except (OSError, ValueError) as error:
        raise AddressError(f"The name {host} cannot be found.") from error
    others = [address for address in addresses if not _is_allowed_by_operator(address)]
    if not all(map(is_public, others)):
        raise AddressError(f"{host} is a private address. The ISO must allow its network first.")
    if others and parts.scheme != "https":
        raise AddressError("Use https: notifications name your trades.")
    path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    return Target(parts.scheme == "https", host, port, path, [str(address) for address in addresses])
