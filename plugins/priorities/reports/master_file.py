"""The page of generator flags, wheel registrations and intertie resources."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated

from intersc.interface import Display, Scope, fact, table, trade_date_at, with_unit
from plugins.priorities.domain import deadlines
from plugins.priorities.models import GeneratorFlags, WheelRegistration
from plugins.priorities.queries.day import PriorityDay
from plugins.priorities.reports.wording import DirectionCode, whose
from plugins.priorities.settings import why_no_priority_wheels


@dataclass
class FlaggedGenerator:
    sc_id: str
    resource_id: str
    effective_from: date
    exp_support: Annotated[bool, Display("May support exports")]
    variable: Annotated[bool, Display("Variable output")]
    ra_mw: Annotated[
        Decimal | None,
        Display("Resource adequacy", unit="MW", missing="The ISO has loaded none, so it counts as zero."),
    ]
    energy_only: Annotated[bool, Display("Energy-only")]


@dataclass
class RegisteredWheel:
    sc_id: str
    resource_id: str
    effective_from: date
    effective_to: Annotated[date | None, Display(missing="It has no last date.")]
    pt_wheel_sched: Annotated[bool, Display("Has priority")]
    pt_wheel_mw: Annotated[Decimal, Display("Registered", unit="MW")]


@dataclass
class Tie:
    sc_id: str
    resource_id: str
    direction: DirectionCode
    intertie: str
    registered: Annotated[bool, Display("In the master file")]


@dataclass
class MasterFile:
    earliest_change: date | None = fact("A flag sent now holds from")
    earliest_month: str | None = fact("The first month open to wheels")
    registration_due: Annotated[date | None, Display(missing="No month is open.")] = fact(
        "Its registrations are due by"
    )
    generators: list[FlaggedGenerator] = table("Generator flags, from this date on", empty="No generator is flagged.")
    wheels: list[RegisteredWheel] = table("Priority wheels, from this date on", empty="No wheel is registered.")
    intertie_resources: list[Tie] = table("Intertie resources", empty="There are none. The ISO registers them.")


def read(scope: Scope) -> MasterFile:
    """The Generator Resource Data Template (GRDT) flags generators, and the Intertie Resource Data Template (IRDT)
    registers wheels. Send either as it was downloaded, with its two header rows, or type a row."""
    day = PriorityDay(scope.trade_date)
    today = trade_date_at(scope.now)
    month = deadlines.earliest_month(today)
    why_not = why_no_priority_wheels(month)
    found = MasterFile(
        earliest_change=deadlines.earliest_change(today),
        earliest_month=f"None: {why_not}" if why_not else f"{month:%B %Y}",
        registration_due=None if why_not else deadlines.registration_due(month),
    )
    for flags in (*day.flags.values(), *GeneratorFlags.objects.filter(effective_from__gt=scope.trade_date)):
        if scope.sees(sc_id := day.owner_of(flags.code)):
            capacity = day.capacities.get(flags.code)
            found.generators.append(
                FlaggedGenerator(
                    sc_id=sc_id,
                    resource_id=flags.code,
                    effective_from=flags.effective_from,
                    exp_support=flags.exp_support,
                    variable=flags.ver_yn,
                    ra_mw=capacity.ra_mw if capacity else None,
                    energy_only=capacity.energy_only if capacity else False,
                )
            )
    for each in WheelRegistration.objects.exclude(effective_to__lt=scope.trade_date).order_by("code", "effective_from"):
        if scope.sees(sc_id := day.owner_of(each.code)):
            found.wheels.append(
                RegisteredWheel(
                    sc_id=sc_id,
                    resource_id=each.code,
                    effective_from=each.effective_from,
                    effective_to=each.effective_to,
                    pt_wheel_sched=each.pt_wheel_sched,
                    pt_wheel_mw=each.pt_wheel_mw,
                )
            )
    found.intertie_resources = [
        Tie(tie.sc_id, code, tie.direction.lower(), tie.intertie, registered=not tie.transaction_id)
        for code, tie in day.ties.items()
        if scope.sees(tie.sc_id)
    ]
    return found


def answer(found: MasterFile, scope: Scope) -> str:
    day = scope.trade_date
    flags = [each for each in found.generators if each.effective_from <= day and each.exp_support]
    wheels = [each for each in found.wheels if each.effective_from <= day and each.pt_wheel_sched]
    wheel_mw = sum({each.resource_id: each.pt_wheel_mw for each in wheels}.values(), Decimal(0))
    return (
        f"On {day}, {len(flags) or 'none'} of {whose(scope)} generators {'is' if len(flags) < 2 else 'are'} flagged "
        f"to support exports, and {with_unit(wheel_mw, 'MW')} are registered for priority wheels."
    )
