"""The order of the stages: which of bound, shrink, search, branching and MILP a task goes through."""
