"""How fluid elements turn: the vorticity, and its Lagrangian-averaged deviation (LAVD)."""
