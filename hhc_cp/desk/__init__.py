"""The coordinator's desk, without the web server and without Airflow.

forms     what was typed, as an ask            jobs      an ask and its answer, in the work folder
uploads   files, on their way to the inbox     working   what a task does for a job
board     a published day, as the pages show it
"""
