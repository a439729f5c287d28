"""A visitor's computing, away from the server's thread, and the results that visitors share.

A `Lab` ties a model to its controls and views. A change submits a job to the visitor's `Worker`, which stops the job
before it. The job settles the terms that are off and any steps to be chosen (`_settling.py`), runs the model, computes
the views in sight, and hands each update to the server's thread. Long loops call `_progress.report` or `checkpoint` at
least once a second, which is where a job is stopped: by Cancel, by a newer job, or because its browser has gone. A
single long call into compiled code goes through `_progress.waited_for`. `_progress.announce` puts a warning beside
Cancel.

Visitors' jobs take turns at their first results (`_turns.py`). Dynamics then waits until the controls rest, and
computes its other pictures only while nobody is waiting for a first one. We make Panel's objects on the server's thread
only, since its current document may be another visitor's on any other. One that a user's `charts` yields is made on the
worker's thread, but joins the page on the server's.

On a server, runs, charts and studies go through one `Store` for each process (`_store.py`). Whoever asks first
computes, and the others wait. Values are frozen, and each visitor gets a private copy of a run with read-only arrays.
Only our own models are stored, since another class's results may depend on more than its values.
"""
