"""The report as a reader uses it. Every test also fails on a console error or a request."""

import csv
import math
import random
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Page, expect
from reports import ROOT, chromium, make

SAMPLE = ROOT / "datasets/sample.csv"
Opener = Callable[..., Page]


@pytest.fixture(scope="session")
def browser() -> Iterator[Browser]:
    with chromium() as browser:
        yield browser


@pytest.fixture
def report_of(browser: Browser, tmp_path: Path) -> Iterator[Opener]:
    page = browser.new_page(
        viewport={"width": 1440, "height": 900}, timezone_id="Asia/Kolkata"
    )
    faults: list[str] = []
    requests: list[str] = []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    page.on("request", lambda request: requests.append(request.url))
    report = tmp_path / "report.html"

    def opened(table: Path, *options: str) -> Page:
        page.goto(make(table, report, *options).as_uri())
        page.wait_for_selector(".uplot")
        return page

    yield opened
    page.close()
    assert (faults, requests) == ([], [report.as_uri()])


def spiked(folder: Path, names: list[str], rows: int, spikes: dict[int, float]) -> Path:
    noise = random.Random(1)
    path = folder / "table.csv"
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["time", "host", "load"])
        for row in range(rows):
            writer.writerows(
                [row, name, spikes.get(row, round(noise.gauss(0, 1), 3))]
                for name in names
            )
    return path


def readout(page: Page, share: float) -> str:
    """What the first plot says with the pointer that far along it."""
    plot = page.locator(".u-over").first
    box = plot.bounding_box()
    assert box is not None
    plot.hover(position={"x": min(share * box["width"], box["width"] - 1), "y": 20})
    return page.locator("output").first.inner_text()


def row_at(page: Page, share: float) -> int:
    return int(readout(page, share).split()[1].replace(",", ""))


def test_the_model_is_named_and_its_parts_add_up(
    report_of: Opener, tmp_path: Path
) -> None:
    noise = random.Random(1)
    table = tmp_path / "orders.csv"
    days = [date(2024, 1, 1) + timedelta(row) for row in range(140)]
    orders = [
        1000 + 10 * row - 700 * (day.weekday() == 6) + noise.gauss(0, 5)
        for row, day in enumerate(days)
    ]
    table.write_text("".join(f"{a},{b:.0f}\n" for a, b in zip(days, orders)))
    page = report_of(table)
    expect(page.locator(".model")).to_contain_text("a month, with a weekly cycle")
    expect(page.locator(".uplot")).to_have_count(1)

    page.get_by_label("Trend, season and remainder").click()
    expect(page.locator(".uplot")).to_have_count(4)
    said = []
    for plot, output in zip(
        page.locator(".u-over").all(), page.locator("output").all()
    ):
        plot.hover(position={"x": 0.5 * plot.bounding_box()["width"], "y": 20})
        figure = output.inner_text().split("·")[1]
        said.append(float(figure.replace(",", "").replace("−", "-")))
    value, trend, season, remainder = said
    assert trend == pytest.approx(1600, abs=30) and abs(remainder) < 25
    assert trend + season + remainder == pytest.approx(value, abs=25)


def test_an_event_is_clicked_and_the_plot_is_zoomed(
    report_of: Opener, tmp_path: Path
) -> None:
    page = report_of(spiked(tmp_path, ["a"], 4000, {1000: 30, 3000: -40}))
    assert row_at(page, 0.9) - row_at(page, 0.1) > 3000

    page.locator("#rows tr", has_text="At 3,000").click()
    expect(page.locator("tr[aria-current]")).to_contain_text("below expected")
    assert readout(page, 0.5).startswith("at 3,000 · -40 · expected")
    width = row_at(page, 0.9) - row_at(page, 0.1)
    assert width < 200

    readout(page, 0.25)
    page.mouse.down()
    readout(page, 0.75)
    page.mouse.up()
    assert math.isclose(row_at(page, 0.9) - row_at(page, 0.1), width / 2, abs_tol=3)
    page.get_by_label("Zoom out").click()
    assert math.isclose(row_at(page, 0.9) - row_at(page, 0.1), width, abs_tol=5)
    page.get_by_label("Show all").click()
    assert row_at(page, 0.9) - row_at(page, 0.1) > 3000

    readout(page, 0.25)
    page.mouse.down()
    page.mouse.up()
    expect(page.locator("tr[aria-current]")).to_contain_text("At 1,000")


def test_the_sample_has_its_kinds_in_both_themes(report_of: Opener) -> None:
    page = report_of(SAMPLE)
    # The data's clock is shown, and not the reader's.
    assert readout(page, 0.001).startswith("Mon 5 Jan 2026, 00:")
    events, kind = page.locator("#rows tr").count(), page.locator(".kind").first
    expect(page.locator("#headline")).to_contain_text(f"{events} events in 17,280 rows")
    expect(kind.locator("svg .firmest")).to_have_count(2)
    members = int(kind.locator("button").inner_text().split()[0])
    kind.locator("button").click()
    expect(page.locator("#rows tr")).to_have_count(members)

    for scheme, colour in [
        ("dark", "rgb(15, 19, 25)"),
        ("light", "rgb(244, 245, 247)"),
    ]:
        page.emulate_media(color_scheme="dark" if scheme == "dark" else "light")
        expect(page.locator("body")).to_have_css("background-color", colour)


@pytest.mark.parametrize(
    "method, name", [("mpstream", "Matrix profile"), ("fuzzy-spc", "Control chart")]
)
def test_a_window_method_has_its_chart(
    report_of: Opener, method: str, name: str
) -> None:
    chart = report_of(SAMPLE, "--method", method).locator("figure", has_text=name)
    chart.locator(".u-over").hover()
    assert 0 < float(chart.locator("output").inner_text().split("·")[1]) < 100


def test_names_stay_text(report_of: Opener, tmp_path: Path) -> None:
    names = [
        "</script><img src=x onerror=alert(1)>",
        "<!--<script>",
        "=cmd()",
        "\x1b[2J",
    ]
    page = report_of(spiked(tmp_path, names, 1500, {1200: 30}))
    shown = [name.replace("\x1b", r"\u{1b}") for name in names]
    assert sorted(page.locator(".series h2").all_inner_texts()) == sorted(shown)
    page.locator("tr.incident").click()
    for name in shown:
        page.locator("#rows tr", has_text=name).first.click()
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)


def test_an_incident_is_one_line_with_its_members_beneath(
    report_of: Opener, tmp_path: Path
) -> None:
    page = report_of(spiked(tmp_path, ["a", "b", "c"], 1500, {1200: 30}))
    rows = page.locator("#rows tr:visible")
    expect(rows).to_have_count(1)
    expect(rows).to_contain_text("3 of 3 hosts rose")
    rows.click()
    expect(rows).to_have_count(4)
    page.keyboard.press("ArrowDown")
    expect(page.locator("tr[aria-current]")).to_contain_text("above expected")


def test_the_heat_map_has_the_blamed_channel_on_top(
    report_of: Opener, tmp_path: Path
) -> None:
    noise, table = random.Random(1), tmp_path / "plant.csv"
    lines = [
        f"{row},{noise.gauss(0, 1):.3f},{noise.gauss(0, 1):.3f},{noise.gauss(12 * (1500 <= row < 1560), 1):.3f}"
        for row in range(2000)
    ]
    table.write_text("\n".join(["time,heat,flow,<b>speed", *lines]))
    page = report_of(table)
    expect(page.locator(".heat bdi").first).to_have_text("<b>speed")
    canvas = page.locator(".heat canvas")
    shade = "(canvas, [x, y]) => canvas.getContext('2d').getImageData(x * canvas.width, y, 1, 1).data[3]"
    fault, beside, before = (
        canvas.evaluate(shade, own) for own in ([0.765, 0], [0.765, 2], [0.5, 0])
    )
    assert fault > 150 and max(beside, before) < 80
    canvas.click(position={"x": 0.765 * canvas.bounding_box()["width"], "y": 5})
    expect(page.locator("tr[aria-current]")).to_contain_text("<b>speed: rose")
    assert canvas.evaluate(shade, [0.5, 0]) > 150


def test_a_flat_series_has_a_report_too(report_of: Opener, tmp_path: Path) -> None:
    page = report_of(spiked(tmp_path, ["a"], 600, dict.fromkeys(range(600), 7.0)))
    expect(page.locator("#headline")).to_contain_text("No anomalies in 600 rows")
    assert " · 7 · " in readout(page, 0.5)


def test_a_million_rows_stay_small_and_keep_their_spikes(
    report_of: Opener, tmp_path: Path
) -> None:
    table = spiked(tmp_path, ["a"], 1_000_000, {123_457: 50, 876_543: -60})
    page = report_of(table, "--method", "scapa")
    assert (tmp_path / "report.html").stat().st_size < 10_000_000
    for row, value in [("123,457", 50), ("876,543", -60)]:
        page.locator("#rows tr", has_text=f"At {row}").click()
        assert readout(page, 0.5).startswith(f"at {row} · {value} ·")
