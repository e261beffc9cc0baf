"""Tests of fleet-assets."""
