"""What the manual shows of real runs: the examples' output and pictures, the lessons' results, and the views.

All of it is committed, so that it shows where the repository is browsed, and /manual need run nothing.
"""
