"""Groups the admin's models by the task that they serve. One that is not listed here stays with its app."""

from typing import Any

from django.utils.text import slugify

_TASKS = {
    "The market's day": [
        "market.markethour",
        "market.alert",
        "market.completefeed",
        "market.windowextension",
        "market.stagererun",
    ],
    "Files and feeds": [
        "market.sourcefile",
        "market.queuedfile",
        "market.bid",
        "market.schedule",
        "market.award",
        "market.cost",
        "market.obligation",
        "market.price",
        "market.receipt",
    ],
    "Trading": ["trades.trade", "trades.submission", "trades.receivedsubmission"],
    "Settlement and billing": [
        "settlement.dispute",
        "settlement.run",
        "settlement.statement",
        "settlement.line",
        "settlement.invoicedmonth",
        "settlement.invoice",
        "settlement.invoicing",
    ],
    "SCs, places and rules": [
        "market.coordinator",
        "market.resource",
        "market.listedresource",
        "market.location",
        "market.locationalias",
        "market.ruleset",
        "intersc.pluginsetting",
    ],
    "People and access": [
        "market.user",
        "auth.group",
        "knox.authtoken",
        "mfa.authenticator",
        "socialaccount.socialaccount",
        "portal.auditentry",
    ],
    "E-mail and webhooks": ["market.delivery", "market.webhook"],
}


def by_task(app_list: list[dict[str, Any]], home_url: str) -> list[dict[str, Any]]:
    """Django's list of apps, regrouped. That has only what the user may see, and so has this."""
    unplaced = {entry["model"]._meta.label_lower: entry for app in app_list for entry in app["models"]}
    groups = []
    for title, labels in _TASKS.items():
        if entries := [unplaced.pop(label) for label in labels if label in unplaced]:
            slug = slugify(title)
            groups.append({"name": title, "app_label": slug, "app_url": f"{home_url}#{slug}", "models": entries})
    for app in app_list:
        if entries := [entry for entry in app["models"] if entry["model"]._meta.label_lower in unplaced]:
            groups.append(app | {"models": entries})
    return groups
