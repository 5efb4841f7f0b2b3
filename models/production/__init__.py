"""The state-space model of surplus production, its refits and its projection."""
