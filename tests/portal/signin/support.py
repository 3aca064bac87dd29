"""Shorthand for signing in as Ann, a made-up user."""

PASSWORD = "a made-up phrase"


def sign_in(client, password=PASSWORD, path="/accounts/login/", **headers):
    return client.post(path, {"username": "ann", "password": password}, **headers)


def is_in(client):
    return client.get("/api/v1/me/").status_code == 200
