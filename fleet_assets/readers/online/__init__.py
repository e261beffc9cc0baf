"""Prices and weather from web services, through one cached client.

No client has been run against its service. They and the tests' mock server follow these sources:

energy-charts: its OpenAPI file of version 1.5. Only other projects report that a stamp is its
    step's start, the HTTP codes 404 and 400, and a limit of about two requests a minute.
Open-Meteo: its OpenAPI file, manual and server source. Only other projects report the layout of
    errors, and the paid service's address and `apikey`.
PVGIS: its manual's rate limit, and downloaded files. The parameters and the JSON layout are from
    pvlib's client and test files, and the years of version 5.3 from other projects' reports.
Solcast: its C# and Python SDKs. Records, units and `period_end` are from pvlib's client and tests,
    and the answer to a spent quota from other projects' reports.
"""

from fleet_assets.readers.online.downloads import Downloads

__all__ = ["Downloads"]
