"""Turns a scenario file of REVOL-E-TION into scenarios of ours. Its units are W and Wh."""
