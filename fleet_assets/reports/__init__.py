"""Tables to pages, plots, workbooks and charger payloads."""
