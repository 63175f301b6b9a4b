"""The posterior of an orbit: its prior, the terms of its likelihood, and the modes' noise."""
