"""Chromium, cut off from every address but the server under test."""

import os
import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import sync_playwright

# For each new window Chromium would spend a second on an address bar that nobody sees. Our list of
# features to disable replaces Playwright's own, so the second part repeats that.
DISABLED = (
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,InitialWebUI,WebUIReloadButton,"
    "PreloadTopChromeWebUI,SpareRendererForSitePerProcess,"
    "AimEnabled,AvoidCorsURLLoaderRestartOnRedirect,AvoidUnnecessaryBeforeUnloadCheckSync,"
    "DestroyProfileOnBrowserClose,HttpsFirstBalancedModeAutoEnable,HttpsUpgrades,LensOverlay,"
    "MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PaintHolding,PreconnectToSearch,"
    "SuppressFullscreenFromUnfocusedView,ThirdPartyStoragePartitioning"
)


@pytest.fixture(scope="session")
def browser():
    names = (os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    with sync_playwright() as playwright:
        if path is None and not os.path.exists(playwright.chromium.executable_path):
            pytest.fail("install Chromium, or set CHROMIUM to the path of the program")
        yield playwright.chromium.launch(
            executable_path=path, args=[f"--disable-features={DISABLED}"]
        )


@pytest.fixture
def offline_page(browser):
    """Open a tab that reaches only the given origin, and fail the test if it asks for more."""
    outside = []

    def block(route):
        outside.append(route.request.url)
        route.abort()

    with ExitStack() as contexts:

        def open_tab(origin, **options):
            context = contexts.enter_context(browser.new_context(**options))
            context.set_default_timeout(60_000)
            context.route(lambda url: not url.startswith(origin + "/"), block)
            return context.new_page()

        yield open_tab
    assert outside == []
