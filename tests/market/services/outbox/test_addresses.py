"""Which addresses a webhook may have. They are only classified here, never called."""

from ipaddress import ip_address

import pytest

from market.services.outbox.addresses import is_public

PRIVATE = [
    *("127.0.0.1", "10.0.0.1", "172.16.0.1", "192.168.0.1", "169.254.0.1", "100.64.0.1", "0.0.0.0", "224.0.0.1"),
    *("::1", "fe80::1", "fd00::1"),
]
DISGUISED = ["::ffff:127.0.0.1", "64:ff9b::7f00:1", "2002:7f00:1::", "::127.0.0.1", "ff02::1"]


@pytest.mark.parametrize("address", PRIVATE + DISGUISED)
def test_a_private_address_is_not_public_however_it_is_written(address):
    assert not is_public(ip_address(address))


@pytest.mark.parametrize("address", ["11.0.0.1", "2600::1"])
def test_any_other_address_is_public(address):
    assert is_public(ip_address(address))
