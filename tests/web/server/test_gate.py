import pytest
from werkzeug import Request, Response
from werkzeug.test import Client

from ridgeviz import InputError
from ridgeviz.web.server.host_check import gated, host_names, path_prefix


@Request.application
def echo(request):
    return Response(request.path)


@pytest.mark.parametrize(
    ("own", "setting", "host", "status"),
    [
        *(("127.0.0.1", "", host, 200) for host in ("localhost:8050", "127.0.0.1", "[::1]:80", "LOCALHOST.")),
        *(
            ("127.0.0.1", "", host, 400)
            for host in ("other.example", "localhost.other.example", "127.0.0.1.example", "")
        ),
        ("127.0.0.1", "class.example, .school.example", "a.school.example:443", 200),
        (None, "*.example", "class.example", 200),
        (None, "*.example", "class.test", 400),
        (None, "", "other.example", 200),
        (None, "class.example", "class.example", 200),
        (None, "class.example", "other.example", 400),
    ],
)
def test_foreign_host_names_are_refused_where_we_open_the_browser_or_are_told_to(
    monkeypatch, own, setting, host, status
):
    monkeypatch.setenv("RIDGEVIZ_HOSTS", setting)
    client = Client(gated(echo, "/", host_names(own)))
    assert client.get("/", environ_overrides={"HTTP_HOST": host}).status_code == status


def test_a_prefix_may_or_may_not_have_been_taken_off():
    client = Client(gated(echo, path_prefix("user/a%40b/app"), None))
    assert client.get("/user/a%40b/app/health").text == client.get("/health").text == "/health"
    assert client.get("/user/a%40b/app?h=2").location == "/user/a%40b/app/?h=2"


def test_a_host_that_nothing_could_match_is_an_error(monkeypatch):
    monkeypatch.setenv("RIDGEVIZ_HOSTS", "class*.example")
    with pytest.raises(InputError, match=r"'class\*\.example', which no request could match"):
        host_names()
