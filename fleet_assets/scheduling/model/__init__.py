"""The readable definition of the problem in cvxpy, and the general solvers that take it."""
