"""The coordinator's desk, without the web server and without Airflow.

seat      one person at one day's desk: what she sees, and what she asks for
board     the day as the pages show it
*_forms   what was typed, as commands; fields reads each value
drafts    her commands, until they are published or discarded
uploads   files, on their way to the inbox
jobs      a question for a task, and its answer, in the work folder
working   what the task does for a job
fates     what has become of a job since
"""
