"""One scenario's report.html and results.xlsx."""
