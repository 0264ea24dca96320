"""The tables of Lyu, Belalia and Hussein: their cells, their layout, and our match with them."""
