from enum import StrEnum


class Direction(StrEnum):
    """As the ISO sees it."""

    IMPORT = "IMPORT"
    EXPORT = "EXPORT"


class Component(StrEnum):
    """A part of a schedule or a bid. IMPORT and EXPORT are Modeling Option 1's, and BASE to ENERGY are Option 2's."""

    IMPORT = "IMPORT"
    EXPORT = "EXPORT"
    BASE = "BASE"
    TOR = "TOR"
    ETC = "ETC"
    PT = "PT"
    ENERGY = "ENERGY"
    RUT = "RUT"
    RDT = "RDT"
    SPT = "SPT"
    NST = "NST"


class ResourceRole(StrEnum):
    """What a physical resource is to its IBAA. IMPORT and EXPORT are on its ties to areas other than the ISO."""

    GEN = "GEN"
    LOAD = "LOAD"
    IMPORT = "IMPORT"
    EXPORT = "EXPORT"


class Measure(StrEnum):
    STATE_ESTIMATOR = "STATE_ESTIMATOR"
    METER = "METER"
    AVAILABLE = "AVAILABLE"
    FORECAST = "FORECAST"
    TIE_FLOW = "TIE_FLOW"


class StudyState(StrEnum):
    QUEUED = "QUEUED"
    RUNNING = "RUNNING"
    DONE = "DONE"
    FAILED = "FAILED"


SUPPLY = frozenset({ResourceRole.GEN, ResourceRole.IMPORT})
UPWARD = frozenset({Component.RUT, Component.SPT, Component.NST})
ANCILLARY = UPWARD | {Component.RDT}
SELF_SCHEDULES = frozenset({Component.TOR, Component.ETC, Component.PT})
ABOVE_BASE = SELF_SCHEDULES | {Component.ENERGY}
BALANCING = "ibaa balancing"

COMPONENT_WORDS = {
    Component.IMPORT: "Import",
    Component.EXPORT: "Export",
    Component.BASE: "Base schedule",
    Component.TOR: "Ownership right (TOR)",
    Component.ETC: "Existing contract (ETC)",
    Component.PT: "Price taker (PT)",
    Component.ENERGY: "Energy bid",
    Component.RUT: "Regulation up (RUT)",
    Component.RDT: "Regulation down (RDT)",
    Component.SPT: "Spinning reserve (SPT)",
    Component.NST: "Non-spinning reserve (NST)",
}
