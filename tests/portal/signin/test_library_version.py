import re
import tomllib

from tests.support import ROOT


def test_the_oldest_allowed_allauth_can_count_trusted_proxies():
    """Before 65.14.2, django-allauth ignores ALLAUTH_TRUSTED_PROXY_COUNT."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    [requirement] = [each for each in project["dependencies"] if each.startswith("django-allauth")]

    [floor] = re.findall(r">=\s*([\d.]+)", requirement)

    assert tuple(map(int, floor.split("."))) >= (65, 14, 2)
