"""Names from a user's files stay text in every view."""

from playwright.sync_api import expect

from tests.server.local_run import MARKUP


def test_markup_in_a_name_or_an_address_is_never_made_into_elements(page, local_run):
    def search():
        page.get_by_role("combobox", name="Find a station").fill("onerror")
        return page.get_by_role("listbox")

    def main():
        return page.get_by_role("main")

    for path, locate, text in [
        ("overview", main, "7 stations"),
        ("events/quake?station=XX.NEAR", main, "XX.NEAR"),
        ("fk/EVENT-FOUND", main, "RING P"),
        ("stations/XX.NEAR", main, MARKUP),
        (f"stations/{MARKUP}", search, MARKUP),
        ("health", main, MARKUP),
        ("stage?mode=fault&target=XX.NEAR", main, "All behind AS"),
        ("score", main, "The pipeline is off"),
    ]:
        page.goto(f"{local_run.url}/#/{path}")
        expect(locate()).to_contain_text(text)
        assert main().locator("img").count() == 0, path
