"""Repairing a published day: a valid plan for the day as it is stated, close to the one it had.

past, roads        what has happened, and the journeys that now hold
fitting, spacing   the stated day, relaxed so that the past is valid for it
remainder          that day from now on, as a day of its own; whereabouts places its nurses
situation          all of these for one amendment
searching          the best of the plans that widening and levelling find for the remainder
offers             who could take a visit, and what a nurse who arrives could take over
"""
