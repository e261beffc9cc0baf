"""Each output table declared once, and the parquet files that hold them."""
