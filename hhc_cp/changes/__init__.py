"""Changing a published day. A change is a list of commands, and nothing here writes or has a clock.

identity      which row of a new export is which visit of the stored day
statement     the commands, applied to the day as it is stated
exports       what a new export changes in that statement
amendment     a run with a whole list of commands applied
records       two or three versions of one nurse or visit
repair/       a valid plan for the statement, close to the published one
handmade/     a plan that a person has written
draft         from commands to the run that they would publish
reruns        the night's run, for a day that is published already
differences   what that run changes
history       its entry in the day's log, with whom to ring
wording       the sentences for all of this
"""
