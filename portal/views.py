from datetime import timedelta

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST, require_safe
from knox.models import AuthToken

from market import clock
from market.codes import Market
from market.lookups import load_rulebook
from market.models import Notification
from market.timeline import next_to_close
from market.web import Request
from portal.sandbox.cast import SUNNY
from settlement.models import Statement
from trades.reading import needing_attention

TOKEN_LIFETIME = timedelta(days=365)


@login_not_required
@require_safe
def healthz(request: HttpRequest) -> HttpResponse:
    return JsonResponse({"status": "ok"})


@require_safe
def dashboard(request: Request) -> HttpResponse:
    now, rulebook = clock.now(), load_rulebook()
    statements = Statement.objects.visible_to(request.user).latest_versions()
    context = {
        "now": now,
        "closes": {market.value: next_to_close(rulebook, market, now) for market in Market},
        "attention": needing_attention(request.user, now),
        "notifications": Notification.objects.visible_to(request.user).order_by("-id")[:5],
        "statements": statements.order_by("-trade_date", "sc")[:5],
        "practice_resource": SUNNY,
    }
    return render(request, "portal/dashboard.html", context)


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def tokens(request: Request) -> HttpResponse:
    made = AuthToken.objects.create(request.user, TOKEN_LIFETIME)[1] if request.method == "POST" else None
    own = AuthToken.objects.filter(user=request.user).order_by("-created")
    return render(request, "portal/tokens.html", {"tokens": own, "made": made})


@require_POST
def revoke_token(request: Request, key: str) -> HttpResponse:
    get_object_or_404(AuthToken, user=request.user, token_key=key).delete()
    return redirect("tokens")
