"""Whom to train, and which shift to add or release: changes to the team, tried on published days.

days -> ideas -> a quick trial of each -> repeated trials of the best -> effects -> table and page
"""
