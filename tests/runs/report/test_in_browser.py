def test_the_report_opens_offline_replays_and_fits_a_phone(street, visit, tmp_path):
    from playwright.sync_api import expect

    page = visit((street.save(tmp_path / "street") / "report.html").as_uri())
    widths = page.eval_on_selector_all("img", "images => images.map(each => each.naturalWidth)")
    assert len(widths) >= 5
    assert min(widths) > 0

    curve = page.locator("#replay .now").get_attribute("d")
    expect(page.locator("#replay .note")).to_contain_text(f"{street.rounds['cost'].iloc[0]:.2f}")
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#replay output")).to_have_text(f"Round {street.summary['rounds']}")
    expect(page.locator("#replay .note")).to_contain_text(f"{street.summary['cost']:.2f}")
    assert page.locator("#replay .now").get_attribute("d") != curve

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_names_stay_text_in_a_browser(awkward, visit, tmp_path):
    page = visit((awkward.save(tmp_path / "awkward") / "report.html").as_uri())
    assert page.locator("h1").inner_text() == awkward.summary["name"]
    assert page.locator("b").count() == 0
    assert page.evaluate("[...document.images].every(each => each.naturalWidth > 0)")
