"""The templates of those kinds of file whose layout does not give one."""

from datetime import time
from typing import NamedTuple

from market.domain.rule_set import SETTINGS, Rules


class BlankFile(NamedTuple):
    """A file to fill in, and a sentence on what goes in it."""

    file_name: str
    text: str
    about: str


def _as_toml(value: object) -> str:
    return f'"{value:%H:%M}"' if isinstance(value, time) else str(value).lower()


_RULE_LINES = [
    "# To change a setting, take the # from its line. Those that you leave out are as in rule_set.",
    'name = "Our rules"',
    f'rule_set = "{Rules.name}"',
    '# effective_from = "2030-01-01"',
    *(f"# {name} = {_as_toml(getattr(Rules, name))}" for name in SETTINGS if name != "name"),
]
RULES = BlankFile("rules.toml", "\n".join(_RULE_LINES) + "\n", "A TOML file of the settings that differ.")
PRICES = BlankFile(
    "prices.csv",
    "location,market,start,minutes,lmp\n",
    "A download from OASIS, or a table with location, market, start, minutes and lmp.",
)
NETWORK = BlankFile(
    "ibaa_network.m",
    """\
function mpc = ibaa_network
mpc.version = '2';
mpc.baseMVA = 100;

% bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
];

% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
];

% from to r x b rateA rateB rateC ratio angle status angmin angmax
mpc.branch = [
];

% model startup shutdown n, and then n coefficients
mpc.gencost = [
];
""",
    "A MATPOWER case.",
)
