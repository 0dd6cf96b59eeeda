"""Reaching the folders and servers that the settings name, for intake and publishing alike."""
