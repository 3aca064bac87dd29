"""The short names that people use for hubs and LAPs, such as NP15 for TH_NP15_GEN-APND."""

import re
from collections.abc import Mapping
from functools import lru_cache

from market.domain.codes import fold

_HUB_NAMES = ("{}", "{} Hub", "{} Gen", "{} Gen Hub", "{} EZ", "{} EZ Gen", "{} EZ Gen Hub", "{} Trading Hub")
_HUB_CODES = ("TH_{}", "TH_{}_GEN", "TH_{}_GEN-APND")
_LAP_NAMES = ("{}", "{} LAP", "{} DLAP", "{} Default LAP", "LAP {}", "DLAP {}", "DLAP_{}-APND")
_HUBS = ("NP15", "SP15", "ZP26")
_LAPS = {"PGAE": ("PGAE", "PG&E"), "SCE": ("SCE",), "SDGE": ("SDGE", "SDG&E"), "VEA": ("VEA",)}
TRADING_HUBS = tuple(f"TH_{hub}_GEN-APND" for hub in _HUBS)
DEFAULT_LAPS = tuple(f"DLAP_{lap}-APND" for lap in _LAPS)


@lru_cache(maxsize=4096)
def alias_key(text: str) -> str:
    """The form in which aliases are compared: their letters and digits, without a leading CAISO.

    An ampersand counts, because PG&E is in California and PGE is in Oregon.
    """
    return re.sub(r"[^\w&]|_", "", fold(text)).removeprefix("CAISO")


def _built_in() -> dict[str, str]:
    aliases = {}
    for hub in _HUBS:
        for form in (*_HUB_NAMES, *_HUB_CODES):
            aliases[alias_key(form.format(hub))] = f"TH_{hub}_GEN-APND"
    for lap, spellings in _LAPS.items():
        for spelling in spellings:
            for form in _LAP_NAMES:
                aliases[alias_key(form.format(spelling))] = f"DLAP_{lap}-APND"
    return aliases


# The codes of the three trading hubs and the four default LAPs, by the key of each alias.
BUILT_IN: Mapping[str, str] = _built_in()


def location_named(text: str, aliases: Mapping[str, str] = BUILT_IN) -> str | None:
    """The code of the location that has this alias. A caller that knows real codes tries those first."""
    return aliases.get(alias_key(text))
