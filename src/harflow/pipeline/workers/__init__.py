"""Jobs without the cost of imports: each is forked from a `server` that has paid it once.

A rule's command is the tiny `client`. Where there is no server, as on a cluster, that starts an
ordinary Python process. Either way a job has a process of its own, and gives the same bytes.
"""
