"""What a reader meets on the site and in a report."""

from functools import cache
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

from tdigraph.catalogue import published

PHONE = {"width": 375, "height": 750, "deviceScaleFactor": 1, "mobile": False}
FAULTS = """
const all = (selector) => [...document.querySelectorAll(selector)];
const page = document.documentElement;
return [
  ...all("img").filter((x) => !x.naturalWidth).map((x) => `no picture: ${x.alt}`),
  ...all("math").filter((x) => !(x instanceof MathMLElement) || x.textContent.includes("\\\\"))
    .map((x) => `not typeset: ${x.textContent}`),
  ...(page.scrollWidth > page.clientWidth ? [`${page.scrollWidth} px wide`] : []),
];
"""
COLUMN = """
const rows = [...document.querySelectorAll(".tdi-sortable tbody tr")];
return rows.filter((row) => row.offsetHeight).map((row) => row.cells[arguments[0]].dataset.key);
"""


class Links(HTMLParser):
    """What one page refers to, what it loads, and its anchors."""

    def __init__(self, path):
        super().__init__()
        self.targets, self.loaded, self.anchors = set(), set(), {""}
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attrs):
        attributes = dict(attrs)
        self.anchors.add(attributes.get("id"))
        if address := attributes.get("href") or attributes.get("src"):
            (self.targets if tag == "a" else self.loaded).add(address)


links_of = cache(Links)


def broken_links(page):
    links = links_of(page)
    for address in links.targets | links.loaded:
        parts = urlsplit(address)
        if parts.scheme or parts.netloc:
            if address in links.loaded and parts.scheme != "data":
                yield f"{address} needs the network"
            continue
        target = (page.parent / unquote(parts.path)).resolve() if parts.path else page
        if not target.is_file():
            yield f"{address} is missing"
        elif parts.fragment and unquote(parts.fragment) not in links_of(target).anchors:
            yield f"{address} has no such anchor"


def faults(browser, page):
    """Open a page, and list what is wrong with it."""
    browser.get(page.as_uri())
    found = browser.execute_script(FAULTS)
    return found + [x["message"] for x in browser.get_log("browser") if x["level"] == "SEVERE"]


def column(browser, number):
    return browser.execute_script(COLUMN, number)


@pytest.fixture
def phone(browser):
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", PHONE)
    yield browser
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_the_checks_find_faults(browser, tmp_path):
    page = Path(tmp_path, "bad.html")
    page.write_text(
        '<a href="gone.html"></a><a href="#nowhere"></a><img src="//elsewhere.invalid/x" alt="x">'
        r'<math><mi>\foo</mi></math><p style="width: 5000px">wide<script>undefined()</script>'
    )
    assert len(list(broken_links(page))) == 3
    page.write_text(page.read_text().replace("//elsewhere.invalid/", ""))
    found = " ".join(faults(browser, page))
    assert all(x in found for x in ("no picture", "not typeset", "px wide", "not a function"))


def test_no_link_is_broken(site, report):
    pages = [*site.rglob("*.html"), report]
    assert [(page.name, link) for page in pages for link in broken_links(page)] == []
    assert all(address.startswith("data:") for address in links_of(report).loaded)


def test_every_page_opens_without_a_fault_even_on_a_phone(phone, site, report):
    # The atlas's pages share one template, so a few of different kinds stand for all.
    atlas = [site / f"atlas/{name}.html" for name in ("PD4L", "X_1_16", "C_3_12", "T2", "zeta1")]
    pages = [*site.glob("*.html"), *site.glob("api/*.html"), *atlas, report]
    assert [(page.name, fault) for page in pages for fault in faults(phone, page)] == []


def test_formulas_are_typeset(browser, site, report):
    for page in (site / "concepts.html", site / "atlas/PD4L.html", report):
        assert faults(browser, page) == []
        base, index = (part.rect for part in browser.find_elements(By.CSS_SELECTOR, "msub > *")[:2])
        assert index["x"] > base["x"]
        assert index["y"] + index["height"] / 2 > base["y"] + base["height"] / 2


def test_the_reference_keeps_docstrings_whole(browser, site):
    browser.get((site / "api/tdigraph.channels.html").as_uri())
    text = browser.find_element(By.TAG_NAME, "article").text
    assert "noise_mean, noise_least, noise_greatest (numpy.ndarray) – The mean" in text
    # A colon in a property's summary does not turn the words before it into a type.
    assert [x.name for x in site.glob("api/*.html") if ">Type<" in x.read_text("utf-8")] == []


@pytest.mark.parametrize(
    ("words", "page"), [("PD4L", "atlas/PD4L.html"), ("backlink", "budget.html")]
)
def test_search(browser, site, words, page):
    browser.get((site / "index.html").as_uri())
    browser.find_element(By.NAME, "q").send_keys(words, Keys.ENTER)
    WebDriverWait(browser, 30).until(
        lambda _: browser.find_elements(By.CSS_SELECTOR, f'ul.search a[href^="{page}"]')
    )
    errors = [x["message"] for x in browser.get_log("browser") if x["level"] == "SEVERE"]
    assert errors == []


@pytest.mark.parametrize("where", ["site", "report"])
def test_the_table_sorts(browser, site, report, where):
    browser.get((site / "atlas.html" if where == "site" else report).as_uri())
    names, lengths = column(browser, 0), column(browser, 1)
    rising = sorted(filter(None, lengths), key=int)
    empty = [""] * (len(lengths) - len(rising))
    assert lengths != rising + empty
    heading = browser.find_element(By.XPATH, "//th/button[.='Links']")
    heading.click()
    assert column(browser, 1) == rising + empty
    heading.click()
    assert column(browser, 1) == rising[::-1] + empty
    after = zip(column(browser, 0), column(browser, 1), strict=True)
    assert sorted(after) == sorted(zip(names, lengths, strict=True))


def test_the_atlas_has_every_name_and_filters_them(browser, site):
    browser.get((site / "atlas.html").as_uri())
    assert {entry.name for entry in published()} <= set(column(browser, 0))
    browser.find_element(By.CLASS_NAME, "tdi-filter").send_keys("pd4l")
    assert {"PD4L", "[PE]_2^16"} <= set(column(browser, 0))
    assert "X2" not in column(browser, 0)


def test_a_text_is_copied(browser, report):
    browser.get(report.as_uri())
    browser.set_permissions("clipboard-read", "granted")
    block = browser.find_element(By.CLASS_NAME, "tdi-text")
    block.find_element(By.TAG_NAME, "button").click()
    copied = browser.execute_async_script("navigator.clipboard.readText().then(arguments[0])")
    assert copied == block.find_element(By.TAG_NAME, "pre").get_attribute("textContent")


def test_a_label_stays_text(browser, report):
    browser.get(report.as_uri())
    assert browser.title == "TDI combinations"
    headings = [heading.text for heading in browser.find_elements(By.TAG_NAME, "h2")]
    assert headings[1].startswith("<img src=x onerror=document.title=1>")
