"""A route's clock and price, written once. Only the checker and the two engines keep their own.

limits: who may make a visit, and when      timetable: orders in, timed routes out
timeline: a timed route, leg by leg         pricing: what timed routes cost
punctuality: whether they hold              obstacles: proofs that a visit cannot fit
"""
