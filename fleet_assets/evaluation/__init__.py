"""What the written tables say: the audit, indicators, economics and ageing."""
