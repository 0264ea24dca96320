"""The tables of Lyu, Belalia and Hussein: their settings, layout and published values."""
