"""Life annuities, and the rolling annuities of ATP (Jarner and Preisel 2016)."""
