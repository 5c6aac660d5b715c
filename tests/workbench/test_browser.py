"""The workbench as a chemist uses it, in headless Chromium."""

import re

import pandas as pd
import pytest

from gcxgc_db import Archive

HOSTILE = """</script><img src=x onerror="window.hacked=1">{{7*7}} &amp; 'µ' ?#%.."""
IS_DRAWN_TO_SIZE = "map => map.viewBox.baseVal.height === map.parentElement.clientHeight"


@pytest.fixture
def visit(browser, serve):
    """Opens a workbench. The test fails if a page logs or throws anything, or asks another server for anything."""
    context, trouble = browser.new_context(viewport={"width": 1366, "height": 720}), []
    context.set_default_timeout(240_000)

    def open_page(location, path="/", **options):
        client, page = serve(location, **options), context.new_page()
        page.on("console", lambda message: "status of 400" in message.text or trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error.stack))
        page.on("request", lambda asked: asked.url.startswith((client.origin, "data:")) or trouble.append(asked.url))
        page.origin = client.origin
        if path == "/":
            page.goto(client.address, wait_until="networkidle")
            page.wait_for_url(f"{client.origin}/")
        else:
            context.request.get(client.address)  # For the cookie.
            page.goto(client.origin + path, wait_until="networkidle")
        return page

    yield open_page
    context.close()
    assert trouble == []


def click_at(page, rt1_min, rt2_s, side=0):
    """Click a chromatogram where its own axes, as they are drawn, have these times."""
    chromatogram = page.locator(".chromatogram > svg").nth(side)
    chromatogram.locator("rect.frame").wait_for()
    page.wait_for_function(IS_DRAWN_TO_SIZE, arg=chromatogram.element_handle())
    labels = chromatogram.locator("> g:first-child > text[x]").evaluate_all(
        "all => all.map(t => [t.getAttribute('text-anchor'), +t.textContent,"
        " +t.getAttribute('x'), +t.getAttribute('y') - 4])"
    )
    across, up = ([each for each in labels if each[0] == anchor and each[1] == each[1]] for anchor in ("middle", "end"))

    def pixel(ticks, column, time):
        first, last = ticks[0], ticks[-1]
        return first[column] + (time - first[1]) * (last[column] - first[column]) / (last[1] - first[1])

    chromatogram.click(position={"x": pixel(across, 2, rt1_min), "y": pixel(up, 3, rt2_s)})


def decide(page, key, *typed):
    """Make a decision by keyboard alone."""
    page.wait_for_selector("body[aria-busy=false]")
    with page.expect_response("**/api/decisions?*"):
        page.keyboard.press(key)
        for text in typed:
            page.keyboard.press("Tab") if text == "\t" else page.keyboard.type(text)
        page.keyboard.press("Enter")
    page.wait_for_selector("#actions")
    page.wait_for_selector("body[aria-busy=false]")


def process(page):
    page.click("#process")
    page.wait_for_selector("#processing.fresh")


def test_from_a_study_without_standards_to_a_rejected_dt50(visit, study_folder, small_study, clear, tmp_path):
    markers = pd.read_csv(study_folder / "standards.csv").query("role == 'marker'")
    file = study_folder / "study.toml"
    file.write_text(re.sub(r"(?m)^standards = .*\n", "", file.read_text("utf-8")), "utf-8")
    with Archive(location := tmp_path / "new.db", create=True) as archive:
        archive.import_study(file)
        page = visit(location)
        assert "Not processed" in page.inner_text("#studies")
        page.click("#studies a:text-is('small')")
        page.click("a.button:text-is('Standards')")
        page.wait_for_selector("text=There are no standards yet")
        for marker in markers.itertuples():
            click_at(page, marker.rt1_min, marker.rt2_s)
            page.keyboard.type(marker.compound + "\n")
            page.wait_for_selector(f".placed li:has-text('{marker.compound}')")
        placed = archive.standards("small")
        assert placed["rt1_min"].tolist() == pytest.approx(markers["rt1_min"].tolist(), abs=0.1)
        assert placed["rt2_s"].tolist() == pytest.approx(markers["rt2_s"].tolist(), abs=0.05)

        page.click("#process")
        page.click("#cancel")
        page.wait_for_selector("text=Processing was cancelled")
        assert archive.history("small").empty
        process(page)

        _, index = clear
        page.click("[data-tool='']")
        page.wait_for_selector("text=Click a peak")
        click_at(page, *small_study.points[index])
        page.click("#tool a:has-text('Review')")
        dt50 = float(page.inner_text("#detail .result strong").split()[1])
        assert dt50 == pytest.approx(small_study.dt50_days[index], rel=0.15)
        assert page.locator(".patch .footprint").count() >= 8
        number = int(page.get_attribute("#queue [aria-current=true]", "data-id"))
        decide(page, "r", "Co-elutes with a phthalate")
        process(page)
        rejected = archive.query("SELECT constituent_id, accepted, reason FROM v_dt50 WHERE reason LIKE '%analyst%'")
        assert rejected.to_numpy().tolist() == [[number, False, "rejected by the analyst: Co-elutes with a phthalate"]]
        page.click("text=See what changed")
        page.wait_for_selector("h2:text-is('1 DT50 changed')")
        assert "Co-elutes with a phthalate" in page.inner_text("main")

        page.click(".bar a:text-is('Overview')")
        page.wait_for_url("**/study?*")
        page.fill("#write-back input", f'"{file}"')
        page.keyboard.press("Enter")
        page.wait_for_selector("#notice:has-text('Wrote')")
        assert archive.import_study(file).to_frame().empty


def test_every_decision_is_made_and_undone_by_keyboard(visit, lab, lab_file):
    number = next(
        each for each in lab.review_queue("small")["constituent_id"] if len(lab.evidence("small", each).neighbours)
    )
    page = visit(lab_file, f"/review?study=small&constituent={number}")
    decide(page, "n", "pristane", "\t", "alkane", "\t", "co-injected")
    assert page.is_hidden("#cautions")
    decide(page, "c", "see MS")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("ArrowRight")
    decide(page, "o", "a spike")
    assert page.get_attribute(".patch.left-out", "data-run") == "diesel-d00-b"
    decide(page, "s", "\t", "a shoulder")
    decide(page, "u")
    decide(page, "m", "one peak")
    decide(page, "a", "sound")
    assert page.get_attribute("#queue [aria-current=true]", "data-id") != str(number)
    decide(page, "u")
    assert page.get_attribute("#queue [aria-current=true]", "data-id") == str(number)
    made = lab.decisions()
    assert made["action"].tolist() == ["name", "annotate", "omit", "split", "merge", "accept"]
    assert made["withdrawn"].tolist() == [False, False, False, True, False, True]
    assert set(made["constituent_id"]) == {number} and made["run"][2] == "diesel-d00-b"
    assert made.loc[0, ["value", "compound_class", "reason"]].tolist() == ["pristane", "alkane", "co-injected"]

    decide(page, "n", "hopane", "\t", "\t", "a slip")
    assert "is named hopane already. If that is a slip, withdraw decision 7" in page.inner_text("#cautions")
    decide(page, "u")
    assert page.is_hidden("#cautions")


def test_a_view_has_its_own_address_and_shows_the_stored_points(visit, lab, lab_file):
    page = visit(lab_file, "/run?study=small&run=diesel-d00-b")
    page.mouse.move(500, 400)
    for _ in range(22):
        page.mouse.wheel(0, -120)
    page.select_option("#marks", "peaks")
    page.wait_for_url(re.compile("marks=peaks"))
    page.reload(wait_until="networkidle")
    image = lab.image("diesel-d00-b")
    left, right, bottom, top = map(float, re.search("view=([^&]*)", page.url)[1].split("%2C"))
    seen = image.loc[left:right, bottom:top]
    assert max(seen.shape) <= 7 and page.input_value("#marks") == "peaks"
    click_at(page, seen.index[2], seen.columns[2])
    shown = page.inner_text("#tool p:has-text('signal')").split()[-1].replace(",", "")
    assert float(shown) == pytest.approx(seen.iloc[2, 2], rel=0.005)

    page.select_option("#beside", "diesel-d30-a")
    page.select_option("#aligned", "1")
    page.select_option("#mode", "blink")
    page.wait_for_selector("#maps.blink[aria-busy=false] >> text=diesel-d30-a, aligned", state="attached")
    page.select_option("#kind", "fitted")
    page.wait_for_selector("#notice.problem")
    page.wait_for_selector("#maps[aria-busy=false]")
    assert page.input_value("#kind") == "corrected"


def test_areas_are_drawn_and_anchors_paired_by_pointing(visit, lab, lab_file):
    corners, run, reference = [[6, 0.5], [15, 0.6], [12, 2.4]], "diesel-d00-b", "diesel-d00-a"
    page = visit(lab_file, "/run?study=small&tool=families")
    page.fill("#tool input", "aromatics")
    page.keyboard.press("Enter")
    for tool in ("families", "region"):
        if tool == "region":
            page.click("[data-tool=region]")
            page.click("text=Exclude an area")
        for corner in corners:
            click_at(page, *corner)
        page.click("#save")
        page.wait_for_selector("#save:disabled")
        page.wait_for_selector("#processing.stale")  # This strip comes a little later, and takes room from the map.
    for drawn in (lab.families("small")["aromatics"], lab.region("small")["exclude"][0]):
        assert [list(corner) for corner in drawn] == [pytest.approx(corner, abs=0.04) for corner in corners]

    page.goto(f"{page.origin}/run?study=small&run={run}&tool=anchors", wait_until="networkidle")
    standards = lab.query("SELECT * FROM v_standards WHERE rt1_min IS NOT NULL").set_index(["compound", "run"])
    names = standards.index.levels[0][:5]
    pairs = [[*standards.loc[(name, each), ["rt1_min", "rt2_s"]]] for name in names for each in (run, reference)]
    for index, position in enumerate(pairs):
        click_at(page, *position, side=index % 2)
    page.click("#save")
    page.wait_for_selector("#save:disabled")
    given = lab.given_anchors("small")
    assert set(zip(given["run"], given["reference"], strict=True)) == {(run, reference)}
    assert sorted(given["reference_rt1_min"]) == pytest.approx(sorted(each[0] for each in pairs[1::2]), abs=0.25)


def test_a_click_far_down_a_flank_places_a_standard_on_the_apex(visit, lab, lab_file, small_study, clear):
    _, index = clear
    (rt1_min, rt2_s), sigma_s = small_study.points[index], small_study.sigmas[index, 1]
    view = f"{rt1_min - 1},{rt1_min + 1},{rt2_s - 3 * sigma_s},{rt2_s + 3 * sigma_s}"
    page = visit(lab_file, f"/run?study=small&tool=standards&view={view}")
    click_at(page, rt1_min, rt2_s - 1.5 * sigma_s)
    page.keyboard.type("pyrene")
    page.select_option("[name=role]", "evaporation")
    page.fill("[name=ratio]", "2.5")
    page.keyboard.press("Enter")
    page.wait_for_selector(".placed li:has-text('ratio 2.5')")
    assert lab.standards("small").set_index("compound")["rt2_s"]["pyrene"] == pytest.approx(rt2_s, abs=sigma_s / 2)


def test_hostile_names_stay_text_on_every_page(visit, lab, lab_file):
    study = HOSTILE.replace("/", "|")
    number = int(lab.review_queue("small")["constituent_id"][0])
    lab.name_constituent("small", number, HOSTILE, reason=HOSTILE, compound_class=HOSTILE)
    lab.place_standard("small", HOSTILE + "2", "identity", 10, 1, reason=HOSTILE)
    lab.draw_families("small", {HOSTILE: [[6, 0.5], [15, 0.6], [12, 2.4]]})
    lab.rename_series("small", "diesel", HOSTILE)
    lab.edit_run("diesel-d00-a", {"name": study})
    lab.edit_study("small", {"name": study, "description": HOSTILE})
    lab.process(study)
    page = visit(lab_file, read_only=True)

    def holds_it_as_text(selector=None):
        if selector:
            page.locator(selector).first.click()
        page.wait_for_load_state("networkidle")
        page.get_by_text(study[10:]).locator("visible=true").first.wait_for()
        assert page.locator("img").count() == 0 and page.evaluate("window.hacked") is None
        assert page.locator("body.error-page").count() == 0

    holds_it_as_text()
    for selector in ("#studies a", "text=compare with current", ".bar >> text=Review", ".bar >> text=Runs"):
        holds_it_as_text(selector)
    for selector in ("[data-tool=standards]", "[data-tool=families]"):
        page.click(selector)
        page.locator(".placed").get_by_text(HOSTILE).wait_for()
    assert page.locator("#tool button, #process").count() == 0
    page.keyboard.press("/")
    page.keyboard.type("onerror\n")
    page.wait_for_url("**/search?*")
    page.click("td a >> nth=0")
    page.wait_for_url("**/compound?*")
    assert page.inner_text("h2") == HOSTILE and page.locator("#trends circle").count() >= 9
    page.click(".bar >> text=SQL")
    page.wait_for_url("**/sql?*")
    page.fill("textarea", "SELECT value FROM v_decisions WHERE study = :study")
    page.keyboard.press("Control+Enter")
    assert page.inner_text("#result td") == HOSTILE
    holds_it_as_text()
