from django.urls import path
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from benchmarks.bare.models import BareHour
from portal.urls import urlpatterns as portal_urls


class Insert(APIView):
    throttle_classes = []

    def post(self, request: Request) -> Response:
        row = request.data["rows"][0]
        BareHour.objects.bulk_create(BareHour(name=row["name"], hour=hour, mw=row["mw"]) for hour in range(1, 25))
        return Response({}, 201)


urlpatterns = [path("bare/", Insert.as_view()), *portal_urls]
