from fleet_assets_tests.browser import browser, tab

__all__ = ["browser", "tab"]
