"""The page, served by the real command, and Debian's headless Chromium to drive it."""

import os
import re
import signal
import subprocess
from contextlib import contextmanager

from selenium import webdriver
from selenium.webdriver.common.by import By

from tests.support import KEELRIG, WIDE_BUDGET_FLAGS, need_tool, wait_for

CHROMIUM_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1500,1200"
)


@contextmanager
def served(folder, *arguments, **environment):
    """The page's address."""
    command = [*KEELRIG, "ui", *map(str, arguments), "--port", "0", "--mqtt", "off", *WIDE_BUDGET_FLAGS]
    # NiceGUI changes its behaviour when it sees that pytest is running.
    environment |= {key: value for key, value in os.environ.items() if not key.startswith("PYTEST")}
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.send_signal(signal.SIGINT)
            server.wait(60)


class Page:
    def __init__(self, driver):
        self.driver = driver

    def find(self, selector, by=By.CSS_SELECTOR):
        return wait_for(lambda: [e for e in self.driver.find_elements(by, selector) if e.is_displayed()], selector)[0]

    def click(self, selector):
        wait_for(self.find(selector).is_enabled, f"{selector} to be enabled")
        self.find(selector).click()

    def click_text(self, text):
        self.find(f"//*[text()='{text}']", By.XPATH).click()

    def expect(self, selector, text):
        wait_for(lambda: text in self.find(selector).text, f"{text!r} in {selector}")


@contextmanager
def opened(address):
    options = webdriver.ChromeOptions()
    options.binary_location = need_tool("chromium")
    for flag in CHROMIUM_FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(need_tool("chromedriver"))) as driver:
        driver.get(address)
        yield Page(driver)
