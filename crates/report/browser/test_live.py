"""The live page of `anomalon watch`, as an operator uses it."""

from collections.abc import Callable, Iterator
from pathlib import Path

import pytest
from playwright.sync_api import Page, expect
from reports import chromium
from watching import Watch, eventually

HOST = "<img src=x onerror=alert(1)>"


@pytest.fixture
def start(tmp_path: Path) -> Iterator[Callable[..., Watch]]:
    started = []

    def one(*options: str) -> Watch:
        started.append(Watch(tmp_path, *options, host=HOST))
        return started[-1]

    yield one
    for watch in started:
        watch.close()


@pytest.fixture
def page() -> Iterator[Page]:
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        faults = []
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        yield page
        assert not faults


def test_an_event_marked_as_normal_stops_its_like_and_no_other(start, page):
    watch = start()
    watch.feed(4, 30)
    page.goto(eventually(watch.paged)[0]["link"])
    expect(page.locator("h1")).to_have_text(HOST)
    expect(page.locator(".uplot")).to_have_count(1)
    expect(page.locator(".key")).to_contain_text("usual range")
    expect(page.locator("#open .state")).to_have_text("paging")

    page.get_by_role("button", name="This was normal").click()
    expect(page.locator("#open .state")).to_have_text("muted")
    expect(page.locator("#feedback li")).to_contain_text(f"normal: {HOST}")
    eventually(lambda: not watch.is_firing())

    for hours, above in [(300, 0), (5, 33), (300, 0), (3, -30)]:
        watch.feed(hours, above)
    eventually(lambda: len(watch.paged()) > 1)
    assert ["below" in own["summary"] for own in watch.paged()] == [False, True]
    page.goto(watch.url)
    expect(page.locator("#recent li")).to_have_count(2)
    assert page.locator("img").count() == 0

    page.get_by_role("button", name="Undo").click()
    expect(page.locator("#feedback li")).to_have_count(0)


def test_names_levels_and_maintenance_with_a_token(start, page, tmp_path):
    (tmp_path / "token").write_text("s3cret\n")
    watch = start("--feedback-token-file", str(tmp_path / "token"))
    watch.feed(40, 30)
    page.goto(eventually(watch.paged)[0]["link"])
    page.get_by_label("Its name").fill("<b>cut</b>")
    page.get_by_role("button", name="This was real").click()
    expect(page.locator("#verdict .refusal")).to_contain_text("token")

    page.get_by_label("Token for feedback").fill("s3cret")
    page.get_by_role("button", name="This was real").click()
    expect(page.get_by_role("status").first).to_contain_text('called "<b>cut</b>"')
    page.get_by_role("button", name="This is the new level").click()
    expect(page.locator("#recent")).to_contain_text(
        "taken as normal; looks like <b>cut</b>"
    )
    page.get_by_role("button", name="Add maintenance").click()
    expect(page.locator("#feedback li")).to_have_count(3)


def test_the_token_for_reading_is_a_password_and_gives_no_feedback(start, tmp_path):
    for name in ("read", "feedback"):
        (tmp_path / name).write_text(f"{name}-s3cret\n")
    options = ["--read-token-file", str(tmp_path / "read")]
    watch = start(*options, "--feedback-token-file", str(tmp_path / "feedback"))
    watch.feed(4, 30)
    with chromium() as browser:
        login = {"username": "me", "password": "read-s3cret"}
        page = browser.new_page(http_credentials=login)
        page.goto(eventually(watch.paged)[0]["link"])
        page.get_by_role("button", name="This was normal").click()
        expect(page.locator("#verdict .refusal")).to_contain_text("token")
        page.get_by_label("Token for feedback").fill("feedback-s3cret")
        page.get_by_role("button", name="This was normal").click()
        expect(page.locator("#open .state")).to_have_text("muted")


def test_another_sites_page_can_neither_post_feedback_nor_frame_the_page(start, page):
    watch = start()
    page.goto(watch.other_site)
    page.evaluate(
        """async (url) => {
          const body = JSON.stringify({ verdict: "maintenance", from: "now", to: "9d" });
          const json = { headers: { "Content-Type": "application/json" } };
          for (const options of [{ mode: "no-cors" }, json])
            await fetch(`${url}api/feedback`, { method: "POST", body, ...options }).catch(() => null);
          const frame = Object.assign(document.createElement("iframe"), { src: url });
          await new Promise((onload) => document.body.append(Object.assign(frame, { onload })));
        }""",
        watch.url,
    )
    assert page.frames[1].locator("#feedback").count() == 0
    page.goto(watch.url)
    expect(page.locator("#feedback")).to_contain_text("None yet")
