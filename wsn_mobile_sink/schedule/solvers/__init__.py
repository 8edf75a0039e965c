"""The solvers of an `UploadProblem`: `greedy`, `lp`, and `select`, which chooses between them.

The linear program is solved by HiGHS, through scipy. The greedy solver is written here because it
is called at every step of a bisection, and because it follows the buffers' levels between uploads,
which the linear program does not model.
"""
