"""Reads the manual as the portal serves it."""

from html.parser import HTMLParser


class Served(HTMLParser):
    """The anchors of a page, and the addresses that its links and pictures lead to."""

    def __init__(self, reply):
        super().__init__()
        self.anchors, self.links = [], []
        if reply["Content-Type"].startswith("text/html"):
            self.feed(reply.text)

    def handle_starttag(self, tag, attrs):
        attributes = dict(attrs)
        if "id" in attributes:
            self.anchors.append(attributes["id"])
        if tag in ("a", "img"):
            self.links.append(attributes.get("href", attributes.get("src")))
