"""The report in headless Chromium, without a network."""
import base64
import io
import json
import os
import re
import shutil

import pytest
from PIL import Image, ImageChops
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from support import GCFIX, SCREENSHOTS, SOURCE, run

COMMENT = "(</script><script>document.title='run'</script><img src=x><!-- &amp; ü)"
WALLS = ["G1 Y40. F500.", f"G1 X60. {COMMENT}", "G1 Y0.", "G1 X-8."]
# Climb milling round a boss, then two holes.
PROGRAM = ["%", "O1000", "G21 G17 G90 G54", "T1 M6", "S5000 M3", "G0 X0. Y-8.", "G43 Z5. H1", "G1 Z-4. F200.",
           *WALLS, "G0 Z5.", "T2 M6", "S2500 M3", "G0 X20. Y20.", "G43 Z5. H2", "G81 Z-8. R2. F300.", "X40.",
           "G80", "M30", "%"]
JOB = """[stock]
box = [3.5, 3.5, -10, 56.5, 36.5, 0]
[material]
name = "P20"
[machine]
power_kw = 0.5
[tools.1]
diameter = 8
corner_radius = 0
flutes = 3
stickout = 35
max_force = 900
[tools.2]
type = "drill"
diameter = 6
material = "hss"
"""
with_both_painters = pytest.mark.parametrize("browser", ["webgl", "plain"], indirect=True)


def start_chromium(*flags):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ["--headless", "--disable-quic", "--no-first-run", "--disable-background-networking",
                 "--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND",
                 "--disable-dev-shm-usage", "--window-size=1200,1000", *flags,
                 *(["--no-sandbox"] if os.geteuid() == 0 else [])]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "<b>boss.nc").write_text("\n".join(PROGRAM) + "\n")
    (folder / "gcfix.toml").write_text(JOB)
    run(GCFIX, "<b>boss.nc", "out.nc", "--report", "report.html", "--json", "summary.json", cwd=folder)
    return folder


@pytest.fixture(scope="module")
def browser(request):
    """Without WebGL unless a test asks for it, because rendering in software is slow."""
    webgl = getattr(request, "param", "plain") == "webgl"
    driver = start_chromium(*(["--use-angle=swiftshader", "--enable-unsafe-swiftshader"] if webgl
                              else ["--disable-gpu", "--disable-3d-apis"]))
    try:
        assert driver.execute_script("return !!document.createElement('canvas').getContext('webgl')") == webgl
        yield driver
    finally:
        driver.quit()


@pytest.fixture
def page(browser, job):
    browser.get((job / "report.html").as_uri())
    yield browser
    assert complaints(browser) == []


def complaints(browser):
    # Software rendering remarks on its own speed.
    return [entry for entry in browser.get_log("browser") if "GPU stall" not in entry["message"]]


def find(page, selector):
    return page.find_element(By.CSS_SELECTOR, selector)


def view_picture(page):
    url = page.execute_async_script(
        "requestAnimationFrame(() => arguments[0](document.querySelector('#view canvas').toDataURL()))")
    return Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2]))).convert("RGB")


def drawn_box(picture):
    return ImageChops.difference(picture, Image.new("RGB", picture.size, picture.getpixel((0, 0)))).getbbox()


def centred_view(page):
    canvas = find(page, "#view canvas")
    page.execute_script("arguments[0].scrollIntoView({block: 'center'})", canvas)
    return canvas


@with_both_painters
def test_the_view_is_drawn_in_four_colourings(page):
    pictures = []
    for name in ("before", "after", "feed", "force"):
        find(page, f"[for=by-{name}]").click()
        pictures.append(view_picture(page))
        left, top, right, bottom = drawn_box(pictures[-1])
        assert right - left > 300 and bottom - top > 200
        assert 0 < left and right < pictures[-1].width and 0 < top and bottom < pictures[-1].height
    assert len({picture.tobytes() for picture in pictures}) == 4


@with_both_painters
def test_the_view_turns_and_zooms(page):
    canvas = centred_view(page)
    first = drawn_box(view_picture(page))
    ActionChains(page).scroll_from_origin(ScrollOrigin.from_element(canvas), 0, 300).perform()
    zoomed = drawn_box(view_picture(page))
    assert zoomed[2] - zoomed[0] < first[2] - first[0]
    ActionChains(page).drag_and_drop_by_offset(canvas, 60, 40).perform()
    assert drawn_box(view_picture(page)) != zoomed


@with_both_painters
def test_a_click_on_each_wall_shows_its_block_as_text(page, job):
    find(page, "[data-direction=top]").click()
    canvas = centred_view(page)
    picture = view_picture(page)
    left, top, right, bottom = drawn_box(picture)
    middle_x, middle_y = (left + right) // 2, (top + bottom) // 2
    output = (job / "out.nc").read_text().splitlines()
    # Seen from above, the walls are the four sides of what is drawn.
    sides = [(left, middle_y), (middle_x, top), (right, middle_y), (middle_x, bottom)]
    for wall, (x, y) in zip(WALLS, sides):
        ActionChains(page).move_to_element_with_offset(
            canvas, x - picture.width // 2, y - picture.height // 2).click().perform()
        assert find(page, "#block h3").text == f"Line {PROGRAM.index(wall) + 1}"
        original, *new = page.execute_script("""return [...document.querySelectorAll('#block .code div')].map(
            row => [Number(row.firstChild.textContent), row.lastChild.textContent])""")
        assert original[1] == wall
        assert new and all(output[number - 1] == text for number, text in new)
    assert page.title == "<b>boss.nc – gcfix" and find(page, "h1").text == "<b>boss.nc"
    assert page.find_elements(By.TAG_NAME, "img") == []


def test_the_top_tells_the_outcome_and_the_tables_lead_to_the_view(page, job):
    summary = json.loads((job / "summary.json").read_text())
    assert ("Not within" in find(page, "#verdict").text) != summary["within_tolerance"]
    assert find(page, ".tile:last-child b").text == "{changed_blocks} + {inserted_blocks}".format(**summary)
    assert f"varies by up to {1000 * summary['tools'][0]['line_spread']:.1f}" in find(page, "#verdict").text
    assert "Written to out.nc" in find(page, "#job").text
    assert len(page.find_elements(By.CSS_SELECTOR, "#assumed li")) == len(summary["assumptions"])
    assert "2500 rpm, 300 mm/min" in find(page, "#drilling").text
    assert find(page, "#drilling svg").size["width"] > 300
    assert COMMENT in find(page, "#worst").text
    for row in page.find_elements(By.CSS_SELECTOR, "#worst tbody tr"):
        row.click()
        assert find(page, "#block h3").text == "Line " + find(row, ".number").text


def test_charts_show_limits_zoom_together_and_can_be_clicked(page):
    Select(find(page, "#tool")).select_by_index(1)
    charts = page.find_elements(By.CSS_SELECTOR, ".chart")
    assert ["limit" in chart.text or "upper" in chart.text for chart in charts] == [True, False, True, True]
    plot = charts[2].find_element(By.CLASS_NAME, "plot")
    page.execute_script("arguments[0].scrollIntoView({block: 'center'})", plot)
    ActionChains(page).move_to_element_with_offset(plot, 350, 0).click().perform()
    assert find(page, "#block h3").text == f"Line {PROGRAM.index(WALLS[3]) + 1}"

    def axes():
        return [[label.text for label in chart.find_elements(By.CLASS_NAME, "dygraph-axis-label-x")]
                for chart in charts]

    whole = axes()[0]
    ActionChains(page).drag_and_drop_by_offset(plot, 150, 0).perform()
    assert all(axis == axes()[0] != whole for axis in axes())


@pytest.mark.parametrize("browser", ["webgl"], indirect=True)
def test_it_prints_with_its_drawings(page):
    pdf = base64.b64decode(page.print_page())
    (SCREENSHOTS / "report.pdf").write_bytes(pdf)
    assert pdf.count(b"/Subtype /Image") >= 5


def open_check(browser, folder, program, job=""):
    (folder / "in.nc").write_text(program)
    (folder / "in.toml").write_text(job)
    run(GCFIX, "check", "in.nc", "--report", "in.html", cwd=folder)
    browser.get((folder / "in.html").as_uri())


def test_a_program_that_cuts_nothing_has_a_report(browser, tmp_path):
    open_check(browser, tmp_path, "G21 G90\nG0 X0 Y0 Z5\nG0 X10\nM2\n")
    assert "no program was written" in find(browser, "#job").text
    assert "No finished surface" in find(browser, "#verdict").text
    assert complaints(browser) == []


def test_the_verdict_is_green_only_if_every_cut_was_judged(browser, tmp_path):
    wall = "G21 G90\nT1 M6\nS5000 M3\nG0 X0 Y-8 Z5\nG1 Z-4 F200\nG1 Y40 F500\nG0 Z5\n"
    unknown_tool = "T3 M6\nS5000 M3\nG0 X20 Y20 Z5\nG1 Z-1 F200\nG1 X30\nG0 Z5\n"
    for more, mood in [("", "good"), (unknown_tool, "doubtful")]:
        open_check(browser, tmp_path, wall + more + "M2\n", "tolerance = 0.2\n" + JOB)
        verdict = find(browser, "#verdict")
        assert verdict.get_attribute("class") == mood
        assert ("not all cuts could be judged" in verdict.text) == bool(more)


def test_the_verdict_says_when_it_rests_on_assumed_data(browser, tmp_path):
    for job, rough in [(JOB, False), (JOB.replace("stickout = 35", ""), True)]:
        open_check(browser, tmp_path, "\n".join(PROGRAM), job)
        assert ("rough estimate" in find(browser, "#verdict").text) == rough


def test_an_inch_program_is_shown_in_inches(browser, tmp_path):
    open_check(browser, tmp_path,
               "G20 G90\nT1 M6\nS5000 M3\nG0 X0 Y-0.4 Z0.2\nG1 Z-0.125 F8\nG1 Y1.6 F20\nG0 Z0.2\n"
               "T2 M6\nS800 M3\nG0 X1 Y1\nG81 Z-0.3 R0.1 F3.5\nG80\nM2\n", JOB)
    block = find(browser, "#block").text
    assert "Z-0.1250" in block and re.search(r"20\.0 → \S+ in/min", block)
    assert "800 rpm, 3.50 in/min" in find(browser, "#drilling").text
    assert complaints(browser) == []


def test_the_sample_die_fills_the_view_and_its_tolerance_is_on_the_scale(browser, tmp_path):
    run(GCFIX, SOURCE / "samples/die/finish.nc", "corrected.nc", "--report", "die.html", cwd=tmp_path)
    browser.get((tmp_path / "die.html").as_uri())
    picture = view_picture(browser)
    background = max(picture.getcolors(picture.width * picture.height))[0]
    assert background < 0.8 * picture.width * picture.height
    assert find(browser, "#marks").text.split()[1:4] == ["-10.0", "0.0", "10.0"]
    assert complaints(browser) == []

    # The manual's picture: the top of the page, down to the first chart.
    chart = find(browser, ".chart").rect
    clip = {"x": chart["x"] - 16, "y": 0, "width": chart["width"] + 32,
            "height": chart["y"] + chart["height"] + 8, "scale": 1}
    shot = browser.execute_cdp_cmd("Page.captureScreenshot", {"clip": clip, "captureBeyondViewport": True})
    top = Image.open(io.BytesIO(base64.b64decode(shot["data"]))).convert("RGB")
    top.quantize().save(SCREENSHOTS / "report.png", optimize=True)
