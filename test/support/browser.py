"""Real Chromium, and a report that is open in it."""

import base64
import json
import os
from contextlib import contextmanager

import programs
from pictures import Printout, pixels_of

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
DESKTOP, PHONE = (1200, 900), (360, 740)
A4 = (8.27, 11.69)  # inches
TAB, ENTER, ESCAPE = "\ue004", "\ue007", "\ue00c"  # WebDriver's codes


class Page:
    """A report open in the browser, used as a reader would use it."""

    def __init__(self, driver, path):
        self.driver, self.path = driver, path

    def open(self, html, size=DESKTOP, theme="light"):
        self.path.write_text(html, encoding="utf-8")
        width, height = size
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": size == PHONE}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        self.prefer(theme)
        self.driver.execute_script("history.replaceState(null, '')")  # or choices would be kept
        self.driver.get(self.path.as_uri())
        self.settle()

    def prefer(self, theme):
        """Set the system's preference for light or dark."""
        features = [{"name": "prefers-color-scheme", "value": theme}]
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})

    def print(self, paper=A4):
        sizes = {"paperWidth": paper[0], "paperHeight": paper[1]}
        pdf = self.path.with_suffix(".pdf")
        pdf.write_bytes(
            base64.b64decode(self.driver.execute_cdp_cmd("Page.printToPDF", sizes)["data"])
        )
        self.settle()
        return Printout(pdf)

    def settle(self):
        self.driver.execute_async_script(
            "requestAnimationFrame(() => requestAnimationFrame(arguments[0]))"
        )

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def click(self, selector):
        self.find(selector).click()
        self.settle()

    def type(self, selector, keys):
        self.find(selector).send_keys(keys)
        self.settle()

    def press(self, keys):
        """Type into whatever has the focus."""
        self.driver.switch_to.active_element.send_keys(keys)
        self.settle()

    def choose(self, selector, beginning):
        """Choose the first option of a list whose text has that beginning."""
        options = self.find(selector).find_elements("css selector", "option")
        next(each for each in options if each.text.startswith(beginning)).click()
        self.settle()

    def text(self, selector):
        return self.find(selector).text

    def texts(self, selector):
        """Of the elements that are not hidden."""
        return self.driver.execute_script(
            "return [...document.querySelectorAll(arguments[0])]"
            ".filter(e => e.checkVisibility()).map(e => e.textContent)",
            selector,
        )

    def column(self, number):
        return self.texts(f"#sensors tbody tr > :nth-child({number})")

    def sort_by(self, number):
        self.click(f"#sensors thead th:nth-child({number}) button")

    def seek(self, share):
        self.driver.execute_script(
            "const slider = document.getElementById('time');"
            "slider.value = arguments[0] * slider.max; slider.dispatchEvent(new Event('input'))",
            share,
        )
        self.settle()

    def picture(self, canvas="#map"):
        return hash(
            self.driver.execute_script("return arguments[0].toDataURL()", self.find(canvas))
        )

    def pixels(self, canvas="#map"):
        """A canvas's colours, in the shape (rows, columns, 3)."""
        url = self.driver.execute_script("return arguments[0].toDataURL()", self.find(canvas))
        return pixels_of(base64.b64decode(url.partition(",")[2]))

    def colour(self, name):
        """One of the style sheet's colours, in the current theme."""
        code = self.driver.execute_script(
            "return getComputedStyle(document.documentElement).getPropertyValue(arguments[0])",
            f"--{name}",
        )
        return tuple(bytes.fromhex(code.removeprefix("#")))

    def touch(self, *moments):
        """Put fingers on the map, at pixels from its middle; move them; lift them."""
        left, top = self.driver.execute_script(
            "const map = arguments[0]; map.scrollIntoView({block: 'center'});"
            "const box = map.getBoundingClientRect();"
            "return [box.x + box.width / 2, box.y + box.height / 2]",
            self.find("#map"),
        )
        self.settle()
        kinds = ["touchStart", *["touchMove"] * (len(moments) - 1), "touchEnd"]
        for kind, fingers in zip(kinds, [*moments, []], strict=True):
            points = [{"x": left + x, "y": top + y, "id": n} for n, (x, y) in enumerate(fingers)]
            event = {"type": kind, "touchPoints": points}
            self.driver.execute_cdp_cmd("Input.dispatchTouchEvent", event)
            self.settle()

    def metres_a_pixel(self):
        number, unit = self.text("#scale").split()
        return float(number) * {"m": 1, "km": 1000}[unit] / self.find("#scale").rect["width"]

    def console(self):
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def requests(self):
        """All that the page asked for since the last call, other than itself."""
        events = (json.loads(e["message"])["message"] for e in self.driver.get_log("performance"))
        asked = (e["params"] for e in events if e["method"] == "Network.requestWillBeSent")
        here = self.path.as_uri()
        urls = (each["request"]["url"] for each in asked if each["documentURL"] == here)
        return [url for url in urls if url not in (here, "data:,")]


@contextmanager
def start_chromium():
    browser = programs.require("chromium", "chromium-browser", "google-chrome")
    driver = programs.require("chromedriver")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = browser
    for flag in FLAGS + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    # Given both paths, Selenium looks for nothing and downloads nothing.
    with webdriver.Chrome(options=options, service=webdriver.ChromeService(driver)) as session:
        session.set_script_timeout(120)
        yield session
