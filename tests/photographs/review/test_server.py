"""Who is answered, and the page under real clicks in Chromium."""

import http.client
import urllib.request

import numpy as np
import pytest

import curvedist
from curvedist.curves import polygons
from tests.photographs.review.test_session import TWO, contents, stored
from tests.processes import Job
from tests.tracing.pictures import HEIGHT, miss, seed
from tests.tracing.test_editing import BODY, BOTH
from tests.views.report.conftest import browser  # noqa: F401


def status(server, path, body=None, **headers):
    connection = http.client.HTTPConnection(*server.server_address)
    connection.request("POST" if body else "GET", path, body, headers)
    return connection.getresponse().status


def test_only_its_own_page_is_answered(server, out):
    own, stamp, before = f"/{server.token}", server.session.stamp, contents(out)
    delete = f"/delete/{stamp}/1", '{"points": [[90, 90]]}'
    assert server.server_address[0] == "127.0.0.1"
    assert status(server, f"{own}/overview") == 200
    assert status(server, "/") == 403
    assert status(server, "/wrong" + delete[0], delete[1]) == 403
    assert status(server, f"{own}/overview", Host="elsewhere.invalid") == 403
    assert status(server, own + delete[0], delete[1], Origin="http://elsewhere.invalid") == 403
    for path in (
        "session.py",
        "../specimens.csv",
        f"picture/{stamp}/../../debris.txt",
        f"picture/{stamp}/-1",
    ):
        assert status(server, f"{own}/{path}") == 400
    for body in ("[", '{"points": [[NaN, 1]]}', '{"points": []}', '{"points": "x"}'):
        assert status(server, own + delete[0], body) == 400
    assert contents(out) == before


def test_the_command_prints_its_address_and_ends_at_ctrl_c(out):
    with Job("-m", "curvedist", "review", out, "--no-browser") as process:
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        page = direct.open(process.stdout.readline().strip()).read()
        process.keyboard()()
        process.communicate(timeout=60)
    assert b"curvedist review" in page
    assert process.returncode == 0


class Page:
    """The page, with positions in the photograph's pixels. Each step waits until it has been saved."""

    def __init__(self, page):
        self.page = page

    def settle(self):
        self.page.evaluate("queue")

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.settle()

    def drag(self, *points):
        on_screen = "([x, y]) => (p => [p.x, p.y])(new DOMPoint(x, y).matrixTransform(stage.getScreenCTM()))"
        first, *rest = (self.page.evaluate(on_screen, list(point)) for point in points)
        self.page.mouse.move(*first)
        self.page.mouse.down()
        for point in rest:
            self.page.mouse.move(*point)
        self.page.mouse.up()
        self.settle()

    def text(self, id):
        return self.page.inner_text(f"#{id}")


def test_mending_and_anchoring_by_clicks(server, out, browser):  # noqa: F811
    def outline(name):
        server.session._written.result()
        return stored(out, name)

    page, trouble = Page(browser.new_page()), []
    page.page.on("pageerror", lambda error: trouble.append(error))
    page.page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.page.goto(server.address)
    page.settle()
    assert page.text("name") == TWO
    assert "largest of several" in page.text("notes")
    page.press("1")
    assert miss(outline(TWO), seed(190, 120, 30, 24)) < 1
    page.drag((15, 25), (135, 135))
    assert outline(TWO)[:, 0].max() < 135

    page.press("Enter", "r")
    assert page.text("name") == "debris"
    page.drag((178, 90))
    assert miss(outline("debris"), BODY) < 3
    page.press("z")
    assert miss(outline("debris"), BOTH) < 2
    page.drag((151, 60), (210, 120))
    cut = abs(polygons.area(outline("debris")))
    page.drag((5, 5))
    assert page.text("status") == "click inside an outline"
    page.press("d")
    page.drag((70, 47.6), (90, 20), (110, 47.6))
    assert abs(polygons.area(outline("debris"))) - cut == pytest.approx(480, abs=40)

    page.page.mouse.wheel(0, 100)
    page.press("n")
    page.drag((27, 90))
    page.drag((90, 17))
    page.press("Enter")
    assert page.text("progress").startswith("2 of 2 accepted")
    (anchored,) = curvedist.read(out / "debris.txt", anchors=out / "anchors.csv")
    np.testing.assert_allclose(anchored.anchors["base"], [30, HEIGHT - 1 - 90], atol=1.5)
    np.testing.assert_allclose(anchored.anchors["tip"], [90, HEIGHT - 1 - 20], atol=1.5)
    assert [one.name for one in curvedist.read(out)] == ["debris", TWO]
    assert trouble == []
    page.page.close()
