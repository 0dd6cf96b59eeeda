"""Nightly home health care planning."""
