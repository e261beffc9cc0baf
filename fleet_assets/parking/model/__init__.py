"""One MILP for both stages. Operation is planning for one day, with the equipment given."""
