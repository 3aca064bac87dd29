"""PYPOWER, reading cases through matpowercaseframes, as a second opinion."""

import warnings

import numpy as np
from matpowercaseframes import CaseFrames
from pypower.api import ppoption, rundcopf, rundcpf

QUIET = ppoption(VERBOSE=0, OUT_ALL=0, OPF_IGNORE_ANG_LIM=True)
TABLES = ("bus", "gen", "branch", "gencost")
PG, FLOW, LMP = 1, 13, 13


def read(path):
    frames = CaseFrames(str(path))
    case = {name: getattr(frames, name).to_numpy(dtype=float, copy=True) for name in TABLES}
    case["gen"] = np.pad(case["gen"], ((0, 0), (0, 21 - case["gen"].shape[1])))
    return case | {"version": "2", "baseMVA": float(frames.baseMVA)}


def as_text(case):
    tables = (f"mpc.{name} = [\n" + ";\n".join(" ".join(map(str, row)) for row in case[name]) + "];" for name in TABLES)
    return "\n".join([f"mpc.baseMVA = {case['baseMVA']};", *tables])


def power_flow(case):
    with warnings.catch_warnings(action="ignore"):
        return rundcpf(case, QUIET)[0]


def dispatch(case):
    with warnings.catch_warnings(action="ignore"):
        return rundcopf(case, QUIET)
