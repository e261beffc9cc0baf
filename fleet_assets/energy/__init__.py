"""Prices, weather, generation and load on the time grid."""
