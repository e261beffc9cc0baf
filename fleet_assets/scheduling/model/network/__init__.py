"""The cvxpy model of a site with components."""
