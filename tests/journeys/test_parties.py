"""Two desks change a matched trade together."""

from playwright.sync_api import expect

from tests.support import load_bids, physical, send, sides, state


def test_one_desk_proposes_and_the_other_compares_and_accepts(visit):
    load_bids(mw=100)
    physical("A", "B", mw=100, name="ROOT")
    physical("B", "C", mw=60, name="RESALE", depends_on="ROOT")
    seller = visit("/trades/?search=ROOT", "A")
    seller.get_by_role("link", name="ROOT").click()
    buyer = visit("/", "B")

    seller.get_by_text("Propose new MW").click()
    seller.get_by_label("Message, if any").fill("As agreed by phone")
    seller.get_by_label("Proposed MW").fill("eighty")
    seller.get_by_role("button", name="Send the proposal").click()
    expect(seller.locator("#messages")).to_contain_text("'eighty' is not a number")

    # What was typed outlasts both the refusal and a refresh of the page's live part.
    with seller.expect_response(seller.url):
        send("A", name="OTHER")
    seller.get_by_label("Proposed MW").fill("80")
    seller.get_by_role("button", name="Send the proposal").click()
    expect(seller.locator("#messages")).to_contain_text("The matched MW stand until B accepts.")

    buyer.locator("#proposals-for-you").get_by_role("link").click()
    proposal = buyer.locator("section", has_text="A asks B for new MW")
    expect(proposal.locator("tbody td")).to_have_text(["100", "80"])
    expect(proposal).to_contain_text("As agreed by phone")
    assert sides("ROOT") == {1: 100}

    proposal.get_by_role("button", name="Accept the new MW").click()
    expect(buyer.locator("#messages")).to_contain_text("Both sides have the new MW.")
    expect(seller.locator("#earlier-answers")).to_contain_text("accepted")
    assert state("ROOT")[:2] == ("CV", 80)
    assert state("RESALE")[:2] == ("CV", 60)
