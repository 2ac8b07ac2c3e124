PORTAL = "https://portal.example"


def preflight(client, origin):
    headers = {
        "Origin": origin,
        "Access-Control-Request-Method": "POST",
        "Access-Control-Request-Headers": "authorization,content-type,idempotency-key",
    }
    return client.options("/v1/clinics/clinic/visits", headers=headers)


def test_no_origin_is_allowed_by_default(make_client, sqlite_url):
    client = make_client(sqlite_url)
    assert "access-control-allow-origin" not in preflight(client, PORTAL).headers
    assert "access-control-allow-origin" not in client.get("/healthz", headers={"Origin": PORTAL}).headers


def test_listed_origins_are_allowed_and_can_read_errors(make_client, sqlite_url, monkeypatch):
    monkeypatch.setenv("SLOTWISE_CORS_ORIGINS", f"https://desk.example, {PORTAL}")
    client = make_client(sqlite_url)
    allowed = preflight(client, PORTAL)
    assert (allowed.status_code, allowed.headers["access-control-allow-origin"]) == (200, PORTAL)
    assert "access-control-allow-credentials" not in allowed.headers
    assert "access-control-allow-origin" not in preflight(client, "https://other.example").headers

    refused = client.get("/v1/me", headers={"Origin": PORTAL})
    assert (refused.status_code, refused.headers["access-control-allow-origin"]) == (401, PORTAL)
    assert {"ETag", "Retry-After", "X-Request-ID"} <= set(refused.headers["access-control-expose-headers"].split(", "))
